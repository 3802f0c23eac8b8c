from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm, SetPasswordForm

from reliability_app.accounts import throttle
from reliability_app.accounts.models import Role, User
from reliability_app.common.forms import RecordForm

PASSWORD_HELP = "At least 8 characters, and not a common one."


class UserForm(RecordForm[User]):
    new_password = forms.CharField(
        label="Password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=PASSWORD_HELP,
    )

    class Meta:
        model = User
        fields = ["username", "name", "email", "role", "is_active"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.fields["new_password"].required = False
            self.fields["new_password"].help_text = "Leave it blank to keep the present one."

    def clean_username(self) -> str:
        username: str = User.normalize_username(self.cleaned_data["username"])
        if User.objects.called(username).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError("That username is taken.")
        return username

    def clean_new_password(self) -> str:
        password: str = self.cleaned_data["new_password"]
        if password:
            password_validation.validate_password(password, User(username=self.data.get("username", "")))
        return password

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        stays_admin = data.get("role") == Role.ADMIN and data.get("is_active")
        if self.instance.pk and self.instance.can_administer and not stays_admin:
            # Holding their rows keeps two admins from each removing the other.
            others = User.objects.filter(role=Role.ADMIN, is_active=True).exclude(pk=self.instance.pk)
            if not others.select_for_update():
                raise forms.ValidationError("This is the only admin. Make another one first.")
        return data

    def save(self, commit: bool = True) -> User:
        if self.cleaned_data["new_password"]:
            self.instance.set_password(self.cleaned_data["new_password"])
            throttle.forgive(self.instance.username)
        return super().save(commit)


class FirstAdminForm(UserForm):
    class Meta(UserForm.Meta):
        fields = ["username", "name"]


class SignInForm(AuthenticationForm):
    error_messages = {**AuthenticationForm.error_messages, "invalid_login": "Wrong username or password."}


class ForgottenForm(forms.Form):
    email = forms.EmailField(label="Your e-mail address", widget=forms.EmailInput({"autocomplete": "email"}))


class NewPasswordForm(SetPasswordForm):  # type: ignore[type-arg]
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["new_password1"].help_text = PASSWORD_HELP
        self.fields["new_password2"].label, self.fields["new_password2"].help_text = "The new one again", ""

    def save(self, commit: bool = True) -> User:
        """Only the password is written, so that this can't undo a deactivation of the same moment."""
        user: User = super().save(commit=False)
        user.save(update_fields=["password"])
        throttle.forgive(user.username)
        return user


class ChangePasswordForm(PasswordChangeForm, NewPasswordForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Its page has other things above it, which a phone's keyboard would push away.
        self.fields["old_password"].widget.attrs["autofocus"] = False
