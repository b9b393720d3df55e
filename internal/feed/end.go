package feed

import (
	"fmt"
	"strings"

	"annuaire/internal/feed/aaf"
	"annuaire/internal/store"
)

// Stream tells what a series of exports holds.
type Stream struct {
	Source string `json:"source"`
	Name   string `json:"name"`
	// Date is that of its last export, as YYYYMMDD.
	Date       string `json:"date,omitempty"`
	People     int    `json:"people"`
	Structures int    `json:"structures"`
}

// Streams lists the streams, by source and name.
func (i *Importer) Streams() ([]Stream, error) {
	listed := []Stream{}
	err := i.directory.Inspect(i.actor, func(v *store.View) error {
		streams, err := readStreams(v)
		for _, s := range streams {
			people := s.Live[aaf.Eleve] + s.Live[aaf.PersRelEleve] + s.Live[aaf.PersEducNat]
			listed = append(listed, Stream{s.Source, s.Name, s.Date, people, s.Live[aaf.Etab]})
		}
		return err
	})
	return listed, err
}

// End returns the delivery by which a stream lets go of all that it holds.
func (i *Importer) End(source, stream string) (*Delivery, error) {
	streams, err := i.Streams()
	if err != nil {
		return nil, err
	}
	for _, s := range streams {
		if strings.EqualFold(s.Source, source) && strings.EqualFold(s.Name, stream) {
			return &Delivery{format: "end of stream", source: s.Source, parts: []*part{{stream: s.Name, ends: true}}}, nil
		}
	}
	return nil, fmt.Errorf("the source %s has no stream %s: annuaire feed streams lists them", source, stream)
}
