// Without a null validator, Swagger UI would show the schema's address to a site on the internet.
const domNode = document.getElementById("reference");
const onComplete = () => (document.documentElement.dataset.ready = "");
SwaggerUIBundle({ domNode, url: domNode.dataset.schema, validatorUrl: null, onComplete });
