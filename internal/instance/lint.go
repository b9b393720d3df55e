package instance

import (
	"context"

	"annuaire/internal/directory"
)

// Lint reports on the directory's conformity.
var Lint = newCommand("lint", func(ctx context.Context, i *Instance, request directory.LintRequest, progress Progress) (*directory.LintReport, error) {
	return i.Directory.Lint(ctx, i.administrator(), request, stage("checking", progress))
})
