package instance

import (
	"context"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/schema"
)

// SchemaRequest carries the files themselves, which the server may not be allowed to read.
type SchemaRequest struct {
	Files  []schema.File
	DryRun bool
}

// AddSchema adds the definitions of schema files.
var AddSchema = newCommand("schema add", func(ctx context.Context, i *Instance, request SchemaRequest, _ Progress) (*directory.SchemaChange, error) {
	return i.Directory.AddSchema(ctx, i.administrator(), request.Files, request.DryRun)
})

// SchemaExport is a schema in the form of slapd.conf, and what that form loses.
type SchemaExport struct {
	Text     string
	Warnings []string
}

// NewSchemaExport writes a schema for OpenLDAP.
func NewSchemaExport(s *schema.Schema, target schema.OpenLDAPTarget) (SchemaExport, error) {
	var text strings.Builder
	err := s.WriteOpenLDAPFor(&text, target)
	return SchemaExport{text.String(), s.OpenLDAPWarnings()}, err
}

// ExportSchema writes the schema in force for OpenLDAP.
var ExportSchema = newCommand("schema export", func(_ context.Context, i *Instance, target schema.OpenLDAPTarget, _ Progress) (SchemaExport, error) {
	return NewSchemaExport(i.Directory.Schema(), target)
})

// IndexRequest names the attributes to index.
type IndexRequest struct {
	Attributes []string
	Substring  bool
}

// AddIndexes builds indexes, and returns the attributes that gained one.
var AddIndexes = newCommand("index add", func(ctx context.Context, i *Instance, request IndexRequest, _ Progress) ([]string, error) {
	return i.Directory.AddIndexes(ctx, i.administrator(), request.Attributes, request.Substring)
})

// RemoveIndexes removes the added indexes of some attributes.
var RemoveIndexes = newCommand("index remove", func(ctx context.Context, i *Instance, attributes []string, _ Progress) (struct{}, error) {
	return struct{}{}, i.Directory.RemoveIndexes(ctx, i.administrator(), attributes)
})

// ListIndexes lists the built-in and the added indexes.
var ListIndexes = newCommand("index list", func(_ context.Context, i *Instance, _ struct{}, _ Progress) ([]directory.Index, error) {
	return i.Directory.Indexes(i.administrator())
})
