package instance

import (
	"context"

	"annuaire/internal/feed"
)

// CSVImport says what table to import, and how.
type CSVImport struct {
	Import
	// Options takes its source and stream from Import.
	Options feed.CSVOptions
}

// ImportCSV applies a table of people or structures.
var ImportCSV = newCommand("import csv", func(ctx context.Context, i *Instance, request CSVImport, progress Progress) (*feed.Report, error) {
	request.Options.Source, request.Options.Stream = request.Source, request.Stream
	return i.runImport(ctx, request.Import, progress, func() (*feed.Delivery, error) {
		return i.Importer.ReadCSV(ctx, string(request.Path), request.Options)
	})
})
