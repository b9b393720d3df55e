package export

import (
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/state"
)

// refuseEmpty catches an account that may read too little. The GAR deletes
// whatever a complete archive lacks (contract 8.4).
func (r *run) refuseEmpty() error {
	var lacking string
	switch counts := r.report.Counts; {
	case counts.Schools == 0 && r.Name.Degree() == archive.FirstDegree:
		lacking = "first-degree school"
	case counts.Schools == 0:
		lacking = "second-degree school"
	case counts.Pupils+counts.Staff == 0:
		lacking = "pupil or member of staff"
	default:
		return nil
	}
	return fmt.Errorf("no %s can be exported, and the GAR would delete all those it holds;"+
		" check the base, the choice of schools and what the account may read", lacking)
}

// refuseShrinking catches the same fault when it hides only some of the directory.
func (r *run) refuseShrinking() error {
	if r.Force {
		return nil
	}
	last, size := r.lastSize()
	var losses []string
	for _, kind := range []struct {
		name          string
		before, after int
	}{
		{"pupils", size.Pupils, r.report.Counts.Pupils},
		{"staff", size.Staff, r.report.Counts.Staff},
		{"schools", size.Schools, r.report.Counts.Schools},
	} {
		if lost := 100 * float64(kind.before-kind.after); lost > r.MaxShrink*float64(kind.before) {
			losses = append(losses, fmt.Sprintf("%s from %d to %d (%.1f%%)", kind.name, kind.before, kind.after, lost/float64(kind.before)))
		}
	}
	if len(losses) == 0 {
		return nil
	}
	return fmt.Errorf("the export shrinks by more than %g%% since %s: %s; nothing was published; if that is meant, run again with --force",
		r.MaxShrink, last.Archive(), strings.Join(losses, ", "))
}

// lastSize asks the state, or else the newest archive in Out. The size is zero if
// neither knows.
func (r *run) lastSize() (archive.Name, archive.Size) {
	if r.state != nil {
		// An archive in doubt has passed this guard too, or was forced.
		if last, found := r.state.History.Last(state.Delivered, state.InDoubt); found {
			return last.Archive, last.Size
		}
	}
	for _, listed := range slices.Backward(r.local) {
		if listed.HasChecksum {
			size, err := archive.ReadSize(r.Out, listed.Name)
			if err != nil {
				r.note("--max-shrink has nothing to compare with: %v", err)
			}
			return listed.Name, size
		}
	}
	return archive.Name{}, archive.Size{}
}
