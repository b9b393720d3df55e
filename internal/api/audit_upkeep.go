package api

import (
	"context"

	"annuaire/internal/directory"
)

// VerificationRequest asks for the logs to be verified.
type VerificationRequest struct {
	Checkpoint string `json:"checkpoint,omitempty" minLength:"1" doc:"An earlier one, which the chains must go through."`
}

// PruningRequest asks for retention to be applied now.
type PruningRequest struct {
	DryRun bool `json:"dry_run,omitempty"`
}

// ErasureRequest names people by id, DN, login or uid, deleted ones too.
type ErasureRequest struct {
	People []string `json:"people" minItems:"1" maxItems:"100"`
	DryRun bool     `json:"dry_run,omitempty"`
}

type personalDataInput struct {
	Person string `query:"person" doc:"By id, DN or name, even if deleted. Without it, the caller."`
}

func (s *Server) registerLogUpkeep() {
	handle(s, route{ID: "get-checkpoint", Pattern: "GET /audit/checkpoint", Tag: auditTag, Summary: "Get the heads of both chains, to keep elsewhere"},
		func(_ context.Context, actor *directory.Actor, _ *struct{}) (directory.Checkpoint, error) {
			return s.Directory.Checkpoint(actor)
		})
	handle(s, route{ID: "verify-logs", Pattern: "POST /audit/verify", Tag: auditTag, Summary: "Verify both logs and the archives", Description: "Problems come with status 200."},
		func(ctx context.Context, actor *directory.Actor, input *struct{ Body VerificationRequest }) (directory.Verification, error) {
			return s.Directory.VerifyLogs(ctx, actor, input.Body.Checkpoint)
		})
	handle(s, route{ID: "prune-logs", Pattern: "POST /audit/prune", Tag: auditTag, Summary: "Apply retention now"},
		func(ctx context.Context, actor *directory.Actor, input *struct{ Body PruningRequest }) (directory.Pruned, error) {
			return s.Directory.PruneLogs(ctx, actor, s.Importer, input.Body.DryRun)
		})
}

func (s *Server) registerGDPR() {
	const tag = "GDPR"
	handle(s, route{ID: "export-personal-data", Pattern: "GET /gdpr/export", Tag: tag, Summary: "Get all that is held about one person"},
		func(ctx context.Context, actor *directory.Actor, input *personalDataInput) (*directory.PersonalData, error) {
			return s.Directory.ExportPersonalData(ctx, actor, s.Importer, input.Person)
		})
	handle(s, route{
		ID: "erase-people", Pattern: "POST /gdpr/erase", Tag: tag, Summary: "Take people out of the directory, the logs and the archives",
		Description: "This cannot be undone. It goes on if the caller hangs up.",
	}, func(ctx context.Context, actor *directory.Actor, input *struct{ Body ErasureRequest }) (directory.Erasure, error) {
		// It outlasts the patience of most proxies, and would otherwise never end.
		return s.Directory.Erase(context.WithoutCancel(ctx), actor, s.Importer, input.Body.People, input.Body.DryRun)
	})
}
