package merge

import (
	"context"

	"annuaire/internal/gar/complet"
)

func (r *run) readReference(ctx context.Context) (*complet.Nodes, error) {
	assembly := complet.Assembly{Degree: r.reference.Degree()}
	if err := r.unpack(ctx, UnpackReference, r.Reference, assembly.Add); err != nil {
		return nil, err
	}
	nodes, flaws := assembly.Finish()
	if len(flaws) == 0 {
		return nodes, nil
	}
	var faults []fault
	for _, flaw := range flaws {
		faults = append(faults, r.faultOfFlaw(flaw))
	}
	return nil, refuse(UnpackReference, faults, len(faults))
}

func (r *run) faultOfFlaw(flaw complet.Flaw) fault {
	f := fault{english: flaw.String()}
	switch {
	case flaw.Member == "":
		f.place, f.french = r.reference.Archive(), "Un fichier "+flaw.Kind+" manque, ou figure deux fois."
	case flaw.Unread == nil:
		f.place, f.french = flaw.Member, "Une archive complète n’a pas de fichier de ce nom."
	case flaw.Unread.Element == "":
		f.place, f.french = placeOf(flaw.Member, flaw.Unread.Line, ""), "Le fichier n’est pas du XML bien formé."
	default:
		f.place, f.french = placeOf(flaw.Member, flaw.Unread.Line, flaw.Unread.Element), "L’élément manque, est inconnu ou n’est pas à sa place."
	}
	return f
}
