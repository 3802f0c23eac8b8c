from typing import Any

from django import forms
from django.contrib.auth import password_validation

from reliability_app.accounts.models import Role, User
from reliability_app.common.forms import RecordForm


class UserForm(RecordForm[User]):
    new_password = forms.CharField(
        label="Password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="At least 8 characters, and not a common one.",
    )

    class Meta:
        model = User
        fields = ["username", "name", "email", "role", "is_active"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.fields["new_password"].required = False
            self.fields["new_password"].help_text = "Leave it blank to keep the present one."

    def clean_new_password(self) -> str:
        password: str = self.cleaned_data["new_password"]
        if password:
            password_validation.validate_password(password, User(username=self.data.get("username", "")))
        return password

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        admins = User.objects.filter(role=Role.ADMIN, is_active=True).values_list("pk", flat=True)
        if list(admins) == [self.instance.pk] and not (data.get("role") == Role.ADMIN and data["is_active"]):
            raise forms.ValidationError("This is the only admin. Make another one first.")
        return data

    def save(self, commit: bool = True) -> User:
        if self.cleaned_data["new_password"]:
            self.instance.set_password(self.cleaned_data["new_password"])
        return super().save(commit)


class FirstAdminForm(UserForm):
    class Meta(UserForm.Meta):
        fields = ["username", "name"]
