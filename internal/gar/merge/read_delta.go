package merge

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/delta"
)

// readDelta makes the checks of contract 7.3.1, which are the analyser's.
func (r *run) readDelta(ctx context.Context) (*delta.Delta, error) {
	checks, err := r.analysis(r.delta)
	if err != nil {
		return nil, err
	}
	var mutex sync.Mutex
	files := map[string][]byte{}
	err = r.unpack(ctx, UnpackDelta, r.Delta, func(member string, content []byte) {
		checks.Add(member, content)
		mutex.Lock()
		defer mutex.Unlock()
		files[member] = content
	})
	if err != nil {
		return nil, err
	}
	if refusal := judgeDelta(checks.Finish()); refusal != nil {
		return nil, refusal
	}
	// The reader's faults were the analyser's too, so only shared identifiers are left.
	reader := delta.NewReader(r.delta.Degree())
	for _, member := range slices.Sorted(maps.Keys(files)) {
		_, rest, err := archive.ParseName(member)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", member, err)
		}
		kind, _, _ := strings.Cut(strings.TrimPrefix(rest, "_"), "_")
		reader.Add(kind, member, files[member])
	}
	changes, _ := reader.Finish()
	return changes, nil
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
