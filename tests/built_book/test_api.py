"""The page on vrlib's API calls whatever it omits internal, so it must omit no public field."""

import dataclasses
from pkgutil import resolve_name

from helpers.built import page_of


def fields_of(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return list(vars(kind).get("__annotations__", {}))


def test_each_public_field_is_listed_or_is_an_argument():
    page, missing = page_of("api"), []
    classes = page.select("dl.py.class > dt")
    for heading in classes:
        arguments = [name.text for name in heading.select(".sig-param > .n")]
        for name in fields_of(resolve_name(heading["id"])):
            is_listed = name in arguments or page.find(id=f"{heading['id']}.{name}")
            if not name.startswith("_") and not is_listed:
                missing.append(f"{heading['id']}.{name}")
    assert classes and missing == []
