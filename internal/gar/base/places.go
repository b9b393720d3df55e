package base

import (
	"github.com/klauspost/compress/zstd"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/varbin"
)

// The places of a series' nodes are one record, in the order of its rows. One new
// pupil moves every later line, so in the rows they would make each import rewrite them all.
const placesKey = "places"

// lastPlaces holds, by kind, the place that the next one is a step from. Steps repeat, and so compress.
type lastPlaces map[string]*step

type step struct{ file, line, rank uint32 }

func (l lastPlaces) of(kind string) *step {
	if l[kind] == nil {
		l[kind] = &step{}
	}
	return l[kind]
}

type placeWriter struct {
	files   []string
	numbers map[string]uint32
	last    lastPlaces
	steps   []byte
}

func newPlaceWriter() *placeWriter {
	return &placeWriter{numbers: map[string]uint32{}, last: lastPlaces{}}
}

func (w *placeWriter) add(n *analyse.Node) {
	file, known := w.numbers[n.Place.File]
	if !known {
		file = uint32(len(w.files))
		w.numbers[n.Place.File], w.files = file, append(w.files, n.Place.File)
	}
	last := w.last.of(n.Kind)
	// A step backwards wraps around, and the reader's addition wraps back.
	for _, difference := range [...]uint32{file - last.file, n.Place.Line - last.line, n.Place.Rank - last.rank} {
		w.steps = varbin.AppendUint(w.steps, difference)
	}
	*last = step{file, n.Place.Line, n.Place.Rank}
}

func (w *placeWriter) record() ([]byte, error) {
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(1<<17))
	if err != nil {
		return nil, err
	}
	return encoder.EncodeAll(append(varbin.AppendStrings(nil, w.files), w.steps...), nil), nil
}

type placeReader struct {
	files []string
	last  lastPlaces
	steps *varbin.Reader
}

func newPlaceReader(record string) (*placeReader, error) {
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
	if err != nil {
		return nil, err
	}
	defer decoder.Close()
	content, err := decoder.DecodeAll([]byte(record), nil)
	if err != nil {
		return nil, errPlaces
	}
	steps := varbin.NewReader(string(content))
	return &placeReader{files: steps.Texts(), last: lastPlaces{}, steps: steps}, nil
}

var errPlaces = damaged("the rows and their places do not match")

func (r *placeReader) place(n *analyse.Node) error {
	last := r.last.of(n.Kind)
	*last = step{last.file + uint32(r.steps.Uint()), last.line + uint32(r.steps.Uint()), last.rank + uint32(r.steps.Uint())}
	if int(last.file) >= len(r.files) {
		return errPlaces
	}
	n.Place = analyse.Place{File: r.files[last.file], Line: last.line, Rank: last.rank}
	return nil
}

// end fails unless there were as many places as nodes, which shows that no row is lost.
func (r *placeReader) end() error {
	if r.steps.Err() != nil {
		return errPlaces
	}
	return nil
}
