// Writes modalid.d.ts from the OpenAPI document. By itself, the generator would type a file as a string.
import { writeFileSync } from "node:fs";
import openapiTS, { astToString } from "openapi-typescript";
import ts from "typescript";

const types = await openapiTS(new URL("../../openapi/openapi.json", import.meta.url), {
  defaultNonNullable: false,
  transform: ({ format }) => (format === "binary" ? ts.factory.createTypeReferenceNode("Blob") : undefined),
});
writeFileSync(new URL("modalid.d.ts", import.meta.url), astToString(types));
