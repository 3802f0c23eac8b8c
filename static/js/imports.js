"use strict";

// The first import makes the site. Its time zone is most likely that of whoever uploads the file.
const zone = document.querySelector("select[name=timezone]");
const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (zone?.value === "UTC" && [...zone.options].some((option) => option.value === here)) zone.value = here;
