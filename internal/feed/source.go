package feed

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/feed/aaf"
)

// chooseSource settles the source of a delivery. A wrong one would make everyone
// a second time, so the past counts more than what an export says of itself.
func (r *run) chooseSource(d *Delivery, known []*stream) (string, error) {
	source, holders := spellSource(d.source, known), r.sourcesWithSchoolsOf(d, known)
	if source == "" {
		if source = guessSource(d, known, holders); source == "" {
			return "", errors.New("the export does not say enough to tell its source: name it with --source, such as AC-RENNES; " +
				"annuaire feed streams lists those in use")
		}
	}
	if len(holders) > 0 && !slices.Contains(holders, source) && d.format == "aaf" {
		r.alerts.note(AlertSecondSource, fmt.Sprintf("%s, where %s has the same schools under the same keys", source, holders[0]))
	}
	return source, nil
}

// spellSource returns a name as the directory already spells it, if it does.
func spellSource(source string, known []*stream) string {
	for _, s := range known {
		if strings.EqualFold(s.Source, source) {
			return s.Source
		}
	}
	return source
}

// guessSource returns "" when there is room for doubt.
func guessSource(d *Delivery, known []*stream, holders []string) string {
	claimed, first := spellSource(d.claimed, known), d.parts[0]
	all := sourcesWhere(known, func(*stream) bool { return true })
	if isAgricultural(d.claimed) {
		// Another ministry's export never continues an académie's.
		farms := sourcesWhere(known, func(s *stream) bool { return isAgricultural(s.Claimed) || isAgricultural(s.Source) })
		holders = slices.DeleteFunc(slices.Clone(holders), func(source string) bool { return !slices.Contains(farms, source) })
	}
	alike := sourcesWhere(known, func(s *stream) bool { return s.Prefix == first.prefix && (d.claimed == "" || s.Claimed == d.claimed) })
	// A complete export whose schools are all new may be anyone's.
	mayContinue := first.delta || len(d.uaisByKey()) == 0
	switch {
	case slices.Contains(holders, claimed), first.delta && slices.Contains(alike, claimed):
		return claimed
	case len(holders) == 1:
		return holders[0]
	case len(holders) > 1:
		return ""
	case mayContinue && len(alike) == 1:
		return alike[0]
	case claimed == "" && len(d.academies) == 0 && mayContinue && len(all) == 1:
		return all[0]
	}
	if claimed == "" && len(d.academies) > 0 {
		claimed = spellSource(d.academies[0], known)
	}
	// A delta that starts a source of its own is more likely another's, misread.
	if first.delta && len(all) > 0 && !slices.Contains(all, claimed) {
		return ""
	}
	return claimed
}

func isAgricultural(source string) bool { return strings.HasPrefix(source, "EA-") }

// sourcesWhere lists the sources of some AAF streams, which alone have a degree.
func sourcesWhere(known []*stream, fits func(*stream) bool) (sources []string) {
	for _, s := range known {
		if s.Degree != "" && fits(s) {
			sources = include(sources, s.Source)
		}
	}
	return sources
}

// uaisByKey returns the UAI of each structure that a delivery gives one.
func (d *Delivery) uaisByKey() map[string]string {
	uais := map[string]string{}
	for _, p := range d.parts {
		for _, request := range p.categories[aaf.Etab].requests {
			if code := uaiOf(request.body.readOnly(likenessFields)); code != "" {
				uais[request.key] = code
			}
		}
	}
	return uais
}

// sourcesWithSchoolsOf lists the sources that share most of their schools, or
// most of a delivery's, key for key. Neighbours may share one or two.
func (r *run) sourcesWithSchoolsOf(d *Delivery, known []*stream) []string {
	uais, held := d.uaisByKey(), map[string]int{}
	for _, s := range known {
		held[s.Source] += s.Live[aaf.Etab]
	}
	return slices.DeleteFunc(sourcesWhere(known, func(*stream) bool { return true }), func(source string) bool {
		shared := 0
		for key, code := range uais {
			if r.peek(nameOf(spaceStructure, source, key)).uai() == code {
				shared++
			}
		}
		return 2*shared <= min(len(uais), held[source])
	})
}
