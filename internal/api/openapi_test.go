package api_test

import (
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/api/apitest"
	"annuaire/internal/directory/directorytest"
)

type openAPIDocument struct {
	Paths map[string]map[string]struct {
		OperationID string
		Parameters  []struct{ Name, In string }
		Responses   map[string]json.RawMessage
	}
	Components struct{ Schemas map[string]json.RawMessage }
}

var templateParameter = regexp.MustCompile(`\{(\w+)\}`)

func TestEveryPathButTheDocumentAnswers401ToAStranger(t *testing.T) {
	server := apitest.New(t, directorytest.New(t))
	paths := []string{"", "/", "/docs", "/openapi.yaml", "/openapi.json/", "/schemas/Entry.json", "//people", "/people/../me", "/people?limit=x;"}
	for path := range apitest.Get[openAPIDocument](server.Stranger(), "/openapi.json").Paths {
		paths = append(paths, templateParameter.ReplaceAllString(path, "x"))
	}
	if !slices.Contains(paths, "/people/x") {
		t.Fatalf("the document lacks the people: %q", paths)
	}
	check := func(caller apitest.Caller, method, path string) {
		answer := caller.Do(method, path, "{not JSON").Want(http.StatusUnauthorized)
		if answer.Problem(); len(answer.Header.Values("WWW-Authenticate")) == 0 || answer.Header.Get("Cache-Control") != "no-store" {
			t.Errorf("%s %s: %v", method, path, answer.Header)
		}
	}
	for _, path := range paths {
		for _, method := range []string{"GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"} {
			check(server.Stranger(), method, path)
		}
		check(server.Bearer("annt_a_b_c"), "POST", path)
		check(server.Basic("admin", ""), "POST", path)
	}
	check(server.Stranger(), "POST", "/openapi.json")
}

func TestTheDocumentHoldsTogether(t *testing.T) {
	answer := apitest.New(t, directorytest.New(t)).Stranger().Do("GET", "/openapi.json", nil)
	document, ids := apitest.Decode[openAPIDocument](answer), map[string]bool{}
	for _, reference := range regexp.MustCompile(`"\$ref":"([^"]*)"`).FindAllSubmatch(answer.Body, -1) {
		if document.Components.Schemas[strings.TrimPrefix(string(reference[1]), "#/components/schemas/")] == nil {
			t.Errorf("%s leads nowhere", reference[1])
		}
	}
	if strings.Contains(string(answer.Body), `"$schema"`) {
		t.Error("the document has $schema links")
	}
	for path, operations := range document.Paths {
		for method, operation := range operations {
			if ids[operation.OperationID] || operation.Responses["default"] == nil {
				t.Errorf("%s %s repeats an id, or describes no failure", method, path)
			}
			ids[operation.OperationID] = true
			for _, name := range templateParameter.FindAllStringSubmatch(path, -1) {
				if !slices.Contains(operation.Parameters, struct{ Name, In string }{name[1], "path"}) {
					t.Errorf("%s %s does not describe %s", method, path, name[0])
				}
			}
		}
	}
}
