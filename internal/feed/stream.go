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
	// Prefix and Claimed are how its last export presented itself.
	Prefix  string `json:"prefix,omitempty"`
	Claimed string `json:"claimed,omitempty"`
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

// chooseStream finds or starts the stream of a part.
func (r *run) chooseStream(p *part, known []*stream) (*stream, error) {
	known = slices.DeleteFunc(slices.Clone(known), func(s *stream) bool { return s.Source != r.source })
	wanted, degree := p.stream, p.degree
	if wanted == "" {
		var err error
		if wanted, err = guessStream(p, known); err != nil {
			return nil, err
		}
		degree = cmp.Or(degree, degreeOf(wanted))
	}
	s := &stream{Source: r.source, Name: wanted}
	if i := slices.IndexFunc(known, func(other *stream) bool { return strings.EqualFold(other.Name, wanted) }); i >= 0 {
		s = known[i]
	}
	s.before = new(*s)
	s.Degree, s.Prefix = cmp.Or(degree, s.Degree), cmp.Or(p.prefix, s.Prefix)
	return s, nil
}

// guessStream prefers the stream whose files are named alike: were a series held
// under two names, the one that stopped would keep everyone from leaving.
func guessStream(p *part, known []*stream) (string, error) {
	usualName := func(degree string) string { return strings.TrimSuffix(degree+"-"+p.school, "-") }
	var alike, usual []string
	for _, s := range known {
		// A delta may hold too little to show its degree, and an ended stream is over.
		if s.Degree == "" || p.degree != "" && p.degree != s.Degree || s.Live == [len(traits)]int{} {
			continue
		}
		if s.Prefix == p.prefix {
			alike = append(alike, s.Name)
		}
		if s.Name == usualName(s.Degree) {
			usual = append(usual, s.Name)
		}
	}
	if len(alike) == 0 {
		alike = usual
	} else if len(usual) == 1 && slices.Contains(alike, usual[0]) {
		alike = usual // the others are always named with --stream
	}
	if len(alike) > 1 {
		return "", errors.New("the export does not say enough to tell its stream: name it with --stream, such as 1D or 2D; " +
			"annuaire feed streams lists those in use")
	} else if len(alike) == 1 {
		return alike[0], nil
	}
	return usualName(cmp.Or(p.degree, "2D")), nil
}
