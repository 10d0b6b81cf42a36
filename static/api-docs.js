const root = document.getElementById("api");
SwaggerUIBundle({ domNode: root, url: root.dataset.schema, docExpansion: "none", deepLinking: true, validatorUrl: null });
