"""What version 1 has promised. Add lines to v1.txt as it grows; never change or remove one."""

from pathlib import Path

from chromlims.api.v1.urls import api


def kind(schema):
    if "$ref" in schema:
        return schema["$ref"].rpartition("/")[2]
    if "anyOf" in schema:
        return "|".join(map(kind, schema["anyOf"]))
    if isinstance(inner := schema.get("items") or schema.get("additionalProperties"), dict):
        return f"{schema['type']}[{kind(inner)}]"
    return schema.get("format") or schema["type"]


def members(name, schema):
    required = schema.get("required", [])
    for field, inner in schema.get("properties", {}).items():
        yield f"{name}.{field}{'?' * (field not in required)} {kind(inner)}"
        yield from members(f"{name}.{field}", inner)
    yield from (f"{name} = {choice}" for choice in schema.get("enum", []))


def surface():
    schema = api.get_openapi_schema()
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            name = operation["operationId"]
            yield f"{name} {method.upper()} {path} {min(operation['responses'])}"
            for given in operation["parameters"]:
                yield f"{name}({given['name']}{'?' * (not given['required'])}) {kind(given['schema'])}"
            for body in operation.get("requestBody", {}).get("content", {}).values():
                yield from members(name, body["schema"])
    for name, shape in schema["components"]["schemas"].items():
        if "cursor" not in shape.get("properties", {}):  # filters, which are listed above
            yield from members(name, shape)


def test_the_surface_is_as_promised():
    assert set(surface()) == set(Path(__file__).with_name("v1.txt").read_text().splitlines())
