package feed

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/feed/aaf"
	"annuaire/internal/store"
)

// stream is one series of exports of one source.
type stream struct {
	Source string `json:"source"`
	Name   string `json:"name"`
	// Degree is that of the structures that it brings.
	Degree string `json:"degree,omitempty"`
	Prefix string `json:"prefix,omitempty"`
	// Date is that of the last export applied.
	Date string `json:"date,omitempty"`
	// Mapping tells the rules by which the last complete export was derived.
	Mapping string `json:"mapping,omitempty"`
	// Live counts the records of each category that are not gone.
	Live [len(traits)]int `json:"live"`
	// First is the lowest number that a file of each category has ever had.
	First [len(traits)]int `json:"first"`

	// before is the stream as this run found it, and released what the run took out.
	before   *stream
	released []release
}

type release struct {
	holding  *holding
	category aaf.Category
}

func (s *stream) key() string { return s.Source + "$" + s.Name }

func readStreams(v *store.View) (streams []*stream, err error) {
	for key, row := range v.Rows(streamsTable, "") {
		s := new(stream)
		if err := json.Unmarshal(row, s); err != nil {
			return nil, fmt.Errorf("stream %s: %w", key, err)
		}
		streams = append(streams, s)
	}
	return streams, nil
}

// chooseSource settles the source of a delivery that does not state it. A wrong
// guess would make everyone a second time, so the past counts more than the names.
func (r *run) chooseSource(d *Delivery, known []*stream) (string, error) {
	var sources, withPrefix []string
	for _, s := range known {
		if strings.EqualFold(s.Source, d.source) {
			return s.Source, nil
		}
		if s.Degree != "" {
			sources = append(sources, s.Source)
		}
		if s.Degree != "" && s.Prefix == d.parts[0].prefix {
			withPrefix = append(withPrefix, s.Source)
		}
	}
	if d.source != "" {
		return d.source, nil
	}
	sources, withPrefix = slices.Compact(sources), slices.Compact(withPrefix)
	for _, source := range sources {
		if r.holdsSchoolOf(source, d) {
			return source, nil
		}
	}
	switch {
	case len(withPrefix) == 1 && (d.parts[0].delta || len(d.academies) == 0):
		return withPrefix[0], nil
	case len(d.academies) > 0:
		return d.academies[0], nil
	case len(sources) == 1:
		return sources[0], nil
	}
	return "", errors.New("the export does not say which académie it comes from: name its source with --source, such as AC-RENNES")
}

// holdsSchoolOf reports whether a source gives one of a delivery's schools the same key.
func (r *run) holdsSchoolOf(source string, d *Delivery) bool {
	for _, p := range d.parts {
		for _, request := range p.categories[aaf.Etab].requests {
			h, uai := r.peek(nameOf(spaceStructure, source, request.key)), request.body.read().First("ENTStructureUAI")
			if uai != "" && len(h.records) > 0 && h.records[0].body.read().First("ENTStructureUAI") == uai {
				return true
			}
		}
	}
	return false
}

// chooseStream finds or starts the stream of a part.
func (r *run) chooseStream(p *part, known []*stream) (*stream, error) {
	known = slices.DeleteFunc(slices.Clone(known), func(s *stream) bool { return s.Source != r.source })
	named := func(degree string) string { return strings.TrimSuffix(degree+"-"+p.school, "-") }
	wanted := p.stream
	if wanted == "" && p.degree == "" {
		// A delta may hold too little to show its degree.
		likely := slices.DeleteFunc(slices.Clone(known), func(s *stream) bool { return s.Name != named(s.Degree) })
		if len(likely) > 1 {
			likely = slices.DeleteFunc(likely, func(s *stream) bool { return s.Prefix != p.prefix })
			if len(likely) != 1 {
				return nil, errors.New("the export does not say whether it is 1D or 2D: name its stream with --stream")
			}
		}
		if p.degree = "2D"; len(likely) == 1 {
			p.degree = likely[0].Degree
		}
	}
	s := &stream{Source: r.source, Name: cmp.Or(wanted, named(p.degree))}
	if i := slices.IndexFunc(known, func(other *stream) bool { return strings.EqualFold(other.Name, s.Name) }); i >= 0 {
		s = known[i]
	}
	s.before = new(*s)
	s.Degree, s.Prefix = cmp.Or(p.degree, s.Degree), cmp.Or(p.prefix, s.Prefix)
	return s, nil
}
