package merge

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delta"
)

// write publishes the reference last, so that its checksum file vouches for the whole folder.
func (r *run) write(ctx context.Context, checks *analyse.Analysis, changes *delta.Delta, merged *delta.Merged) (Result, error) {
	result := Result{Reference: r.delta.AsComplete(), Counts: merged.Counts, Detached: merged.Detached, Repeated: merged.Repeated}
	writer, err := archive.Create(r.Out, result.Reference)
	if err != nil {
		return Result{}, r.refusePack(err)
	}
	defer writer.Discard()
	if err := pack(ctx, writer, checks, result.Reference, merged.Nodes); err != nil {
		return Result{}, r.refusePack(err)
	}
	if refusal := refuseFindings(Rules, checks.Finish(), breaksGrammar); refusal != nil {
		return Result{}, r.blame(ctx, refusal)
	}
	if result.SideArchives, err = r.writeSides(changes, result.Counts); err == nil {
		_, err = writer.Publish()
	}
	if err != nil {
		for _, side := range result.SideArchives {
			err = errors.Join(err, os.Remove(filepath.Join(r.Out, side)))
		}
		return Result{}, r.refusePack(err)
	}
	return result, nil
}

func (r *run) refusePack(err error) *Refusal {
	return refuse(Pack, []fault{{place: r.delta.AsComplete().Archive(), english: err.Error(), french: "La nouvelle archive n’a pas pu être écrite."}}, 1)
}

// pack compresses each file while others are checked.
func pack(ctx context.Context, writer *archive.Writer, checks *analyse.Analysis, name archive.Name, nodes *complet.Nodes) error {
	writer.SetSize(archive.Size{Schools: len(nodes.Etabs), Pupils: len(nodes.Eleves), Staff: len(nodes.Enseignants)})
	checkers := archive.NewWorkers(checks.Add)
	defer checkers.Wait()
	for file := range nodes.Files() {
		member := name.Member(file.Kind, file.Part)
		if err := checkers.Start(ctx, member, file.Content); err != nil {
			return err
		}
		if err := writer.Add(member, file.Content); err != nil {
			return err
		}
	}
	return nil
}

// breaksGrammar picks the findings for which the collection rejects a whole archive.
func breaksGrammar(found *analyse.Finding) bool {
	return found.Rule == "xsd-invalid" || found.Rule == "xml-malformed"
}

// blame is for a new reference that breaks the grammar. The old one is validated
// only then, which halves the work of every other merge.
func (r *run) blame(ctx context.Context, ofResult *Refusal) error {
	checks, err := r.analysis(r.reference)
	if err == nil {
		err = r.unpack(ctx, UnpackReference, r.Reference, checks.Add)
	}
	if err != nil {
		return err
	}
	if refusal := refuseFindings(UnpackReference, checks.Finish(), breaksGrammar); refusal != nil {
		return refusal
	}
	return ofResult
}

// writeSides returns the archives that it wrote, also after a failure.
func (r *run) writeSides(changes *delta.Delta, counts delta.MergeCounts) (written []string, err error) {
	for _, side := range []struct {
		suffix        string
		pupils, staff []int
	}{
		{"ignores", counts.Eleves.Ignored, counts.Personnels.Ignored},
		{"transformes", counts.Eleves.Transformed, counts.Personnels.Transformed},
	} {
		if len(side.pupils)+len(side.staff) == 0 {
			continue
		}
		concerned := &delta.Delta{Degree: changes.Degree, Eleves: pick(changes.Eleves, side.pupils), Personnels: pick(changes.Personnels, side.staff)}
		if err := r.writeSide(side.suffix, concerned); err != nil {
			return written, err
		}
		written = append(written, r.delta.SideArchive(side.suffix))
	}
	return written, nil
}

func pick[T any](all []T, places []int) []T {
	picked := make([]T, len(places))
	for i, place := range places {
		picked[i] = all[place]
	}
	return picked
}

// writeSide leaves out the lists, since an empty one would read as a deletion (contract 7.3.2).
func (r *run) writeSide(suffix string, concerned *delta.Delta) error {
	writer, err := archive.Create(r.Out, r.delta)
	if err != nil {
		return err
	}
	defer writer.Discard()
	for file := range concerned.Files() {
		if slices.Contains([]string{delta.KindEleve, delta.KindPersonnel}, file.Kind) {
			if err := writer.Add(r.delta.Member(file.Kind, file.Part), file.Content); err != nil {
				return err
			}
		}
	}
	return writer.PublishAside(suffix)
}
