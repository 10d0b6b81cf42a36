"""What in a new OpenAPI schema would break a program that was written against an old one."""


def breaks(old, new):
    def resolved(shape, schema):
        while "$ref" in shape or len(shape.get("allOf", ())) == 1:
            own = {name: value for name, value in shape.items() if name not in ("$ref", "allOf")}
            if "$ref" in shape:
                *_, section, name = shape["$ref"].split("/")
            shape = (schema["components"][section][name] if "$ref" in shape else shape["allOf"][0]) | own
        return shape

    def compare(was, now, where, *, sent):
        """What is sent may grow looser, and what is returned may gain fields and values."""
        was, now = resolved(was, old), resolved(now, new)
        if (was.get("type"), was.get("format")) != (now.get("type"), now.get("format")):
            yield f"{where} has another type"
        if not sent and now.get("nullable") and not was.get("nullable"):
            yield f"{where} can now be null"
        if sent and "enum" in now and not set(was.get("enum", [None])) <= set(now["enum"]):
            yield f"{where} takes fewer values"
        before, after = set(was.get("required", ())), set(now.get("required", ()))
        for name in sorted(after - before if sent else (before - after) & now.get("properties", {}).keys()):
            yield f"{where}.{name} is now {'required' if sent else 'optional'}"
        yield from each_kept(was.get("properties", {}), now.get("properties", {}), f"{where}.", sent=sent)
        if "items" in was and "items" in now:
            yield from compare(was["items"], now["items"], f"{where}[]", sent=sent)

    def each_kept(was, now, where, *, sent):
        for name, shape in was.items():
            yield from compare(shape, now[name], where + name, sent=sent) if name in now else [f"{where}{name} is gone"]

    def inputs(operation):
        given = operation.get("parameters", ())
        required = [each["name"] for each in given if each.get("required")]
        query = {"properties": {each["name"]: each["schema"] for each in given}, "required": required}
        bodies = operation.get("requestBody", {}).get("content", {})
        return {"parameters": query, **{kind: each["schema"] for kind, each in bodies.items()}}

    def outputs(operation):
        replies = {status: each for status, each in operation["responses"].items() if status < "300"}
        return {status: body["schema"] for status, each in replies.items() for body in each.get("content", {}).values()}

    for path, methods in old["paths"].items():
        for method, was in methods.items():
            where, now = f"{method.upper()} {path} ", new["paths"].get(path, {}).get(method)
            if not now or now["operationId"] != was["operationId"]:
                yield f"{where}is gone or renamed"
                continue
            yield from each_kept(inputs(was), inputs(now), where, sent=True)
            yield from each_kept(outputs(was), outputs(now), where, sent=False)
