package merge

import (
	"cmp"
	"context"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/delta"
)

// readDelta makes the checks of contract 7.3.1, which are the analyser's.
func (r *run) readDelta(ctx context.Context) (*delta.Delta, error) {
	checks, err := r.analysis(r.delta)
	if err != nil {
		return nil, err
	}
	if err := r.unpack(ctx, UnpackDelta, r.Delta, checks.Add); err != nil {
		return nil, err
	}
	if refusal := judgeDelta(checks.Finish()); refusal != nil {
		return nil, refusal
	}
	return checks.Delta(), nil
}

// judgeDelta leaves a GARPersonIdentifiant that two requests share to the merge,
// which also sees those of the reference.
func judgeDelta(report *analyse.Report) *Refusal {
	isUndeclared := func(found *analyse.Finding) bool { return found.Rule == "delta-undeclared" }
	isOfForm := func(found *analyse.Finding) bool {
		isShared := found.Rule == "person-exists" || found.Rule == "key-duplicate" && found.Tag == "GARPersonIdentifiant"
		return !isShared && !isUndeclared(found)
	}
	return cmp.Or(refuseFindings(Conformity, report, isOfForm), refuseFindings(Rules, report, isUndeclared))
}
