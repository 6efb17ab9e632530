// Without a null validator, Swagger UI would show the schema's address to a site on the internet.
const domNode = document.getElementById("reference");
SwaggerUIBundle({ domNode, url: domNode.dataset.schema, validatorUrl: null, deepLinking: true });
