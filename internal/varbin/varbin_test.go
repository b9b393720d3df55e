package varbin

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestFieldsComeBackAndAnyOtherLengthIsDamage(t *testing.T) {
	text, list := strings.Repeat("\xff\x00", 100), []string{"", "é"}
	record := string(AppendStrings(AppendStrings(AppendString(AppendUint(nil, uint64(math.MaxUint64)), text), list), nil))
	read := func(record string) (same bool, err error) {
		r := NewReader(record)
		number, gotText, gotList, none := r.Uint(), r.Text(), r.Texts(), r.Texts()
		return number == math.MaxUint64 && gotText == text && slices.Equal(gotList, list) && none == nil, r.Err()
	}
	if same, err := read(record); !same || err != nil {
		t.Fatalf("same: %t, error: %v", same, err)
	}
	for length := range len(record) + 2 {
		if _, err := read((record + "x")[:length]); length != len(record) && !errors.Is(err, ErrDamaged) {
			t.Errorf("%d bytes of %d: got %v", length, len(record), err)
		}
	}
}

func TestAnAbsurdCountIsDamage(t *testing.T) {
	for _, record := range []string{string(AppendUint(nil, uint64(1)<<62)), strings.Repeat("\x80", 11) + "\x00"} {
		if r := NewReader(record); r.Texts() != nil || r.More() || !errors.Is(r.Err(), ErrDamaged) {
			t.Errorf("%q is accepted", record)
		}
	}
}
