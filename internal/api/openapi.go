package api

import (
	"encoding/json"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"
)

const documentPath = Prefix + "/openapi.json"

// humaConfig starts from nothing: huma's default adds a page that loads scripts
// from a CDN, and a $schema link to each answer.
func humaConfig(version string) huma.Config {
	return huma.Config{
		OpenAPI: &huma.OpenAPI{
			OpenAPI: "3.1.0",
			Info:    &huma.Info{Title: "annuaire", Version: "1", Description: strings.TrimSpace("The JSON API of annuaire " + version)},
			Components: &huma.Components{
				Schemas: huma.NewMapRegistry("#/components/schemas/", schemaName),
				SecuritySchemes: map[string]*huma.SecurityScheme{
					"bearer": {Type: "http", Scheme: "bearer", Description: "A session's token, or an application's."},
					"basic":  {Type: "http", Scheme: "basic", Description: "A login, an alias, a DN, an application's name or admin, with its password."},
				},
			},
			Security: []map[string][]string{{"bearer": {}}, {"basic": {}}},
		},
		Formats:                      map[string]huma.Format{"application/json": jsonFormat, "json": jsonFormat},
		DefaultFormat:                "application/json",
		RejectUnknownQueryParameters: true,
	}
}

var (
	ownPackage    = reflect.TypeFor[Server]().PkgPath()
	qualifiedName = regexp.MustCompile(`[\w./-]*/(\w+)\.`)
)

// schemaName keeps apart the types that have one name in two packages.
func schemaName(t reflect.Type, hint string) string {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Name() == "" {
		return huma.DefaultSchemaNamer(t, hint)
	}
	name := strings.ReplaceAll(t.PkgPath()+"."+t.Name(), ownPackage+".", "")
	return huma.DefaultSchemaNamer(reflect.TypeFor[struct{}](), qualifiedName.ReplaceAllString(name, "$1,"))
}

// completeDescription adds what huma leaves out: failures, where an operation has
// several responses, and the parameter that InPath reads.
func completeDescription(item *huma.PathItem) {
	for _, operation := range []*huma.Operation{item.Get, item.Post, item.Put, item.Patch, item.Delete} {
		if operation == nil {
			continue
		}
		operation.Responses["default"] = &huma.Response{Description: "A problem (RFC 9457)", Content: map[string]*huma.MediaType{
			problemType: {Schema: &huma.Schema{Ref: "#/components/schemas/Problem"}},
		}}
		has := func(name string) bool {
			return slices.ContainsFunc(operation.Parameters, func(p *huma.Param) bool { return p.Name == name })
		}
		if has("If-None-Match") {
			operation.Responses["304"] = &huma.Response{Description: "Not Modified"}
		}
		if match := pathParameter.FindStringSubmatch(operation.Path); match != nil && !has(match[1]) {
			operation.Parameters = append(operation.Parameters, &huma.Param{
				Name: match[1], In: "path", Required: true, Schema: &huma.Schema{Type: huma.TypeString},
				Description: "Its id, its DN, or else its login, alias, uid, UAI, application name or cn.",
			})
		}
	}
}

func documentOf(api huma.API) func() ([]byte, error) {
	return sync.OnceValues(func() ([]byte, error) { return json.Marshal(api.OpenAPI()) })
}
