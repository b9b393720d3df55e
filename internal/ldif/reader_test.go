package ldif

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"annuaire/internal/entry"
)

func readAll(input io.Reader) ([]*entry.Entry, error) {
	var entries []*entry.Entry
	for reader := NewReader(input, "in.ldif"); ; {
		e, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return entries, nil
		}
		if err != nil {
			return entries, err
		}
		entries = append(entries, e)
	}
}

func attribute(name string, values ...string) entry.Attribute {
	return entry.Attribute{Name: name, Values: values}
}

const sample = `version: 1
# A comment that is
 folded: it too
dn: cn=Zoé,
 o=test
cn: Zoé
description:
# Inside an entry
CN::   IFpvw6k=
sn;lang-fr:Le
  Goff
2.5.4.12: a: b


DN:: bz10ZXN0
changetype: add
o: test
`

var sampleEntries = []*entry.Entry{
	{DN: "cn=Zoé,o=test", Attributes: []entry.Attribute{
		attribute("cn", "Zoé", " Zoé"), attribute("description", ""), attribute("sn;lang-fr", "Le Goff"), attribute("2.5.4.12", "a: b"),
	}},
	{DN: "o=test", Attributes: []entry.Attribute{attribute("o", "test")}},
}

func TestAFileSavedAnotherWayReadsTheSame(t *testing.T) {
	utf16 := func(order unicode.Endianness) string {
		encoded, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(sample, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	for name, text := range map[string]string{
		"plain":                     sample,
		"CR LF":                     strings.ReplaceAll(sample, "\n", "\r\n"),
		"byte order mark":           "\ufeff" + sample,
		"UTF-16LE":                  utf16(unicode.LittleEndian),
		"UTF-16BE":                  utf16(unicode.BigEndian),
		"no final newline":          strings.TrimSuffix(sample, "\n"),
		"blank lines":               "\n\n" + sample + "\n \n\t\n",
		"folded inside a character": strings.Replace(sample, "é", "\xc3\n \xa9", 2),
	} {
		for _, input := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
			got, err := readAll(input)
			if diff := cmp.Diff(sampleEntries, got); err != nil || diff != "" {
				t.Errorf("%s: %v\n%s", name, err, diff)
			}
		}
	}
}

func TestLineIsWhereTheEntryBegan(t *testing.T) {
	reader := NewReader(strings.NewReader(sample), "in.ldif")
	for _, want := range []int{4, 15} {
		if _, err := reader.Next(); err != nil || reader.Line() != want {
			t.Errorf("line %d, %v; want line %d", reader.Line(), err, want)
		}
	}
}

var faults = map[string]string{
	"version: 2\n":                               "1: only LDIF version 1",
	"cn: secret\n":                               `1: an entry must begin with "dn:"`,
	" secret\n":                                  "1: expected an attribute name",
	"\ndn: o=secret\n\n":                         "2: the entry has no attribute",
	"dn: o=a\no: a\n b\nsecret\n":                "4: expected an attribute name",
	"dn: o=a\nsn x: secret\n":                    "2: expected an attribute name",
	"dn: o=a\no: a\ndn: o=secret\n":              "3: an empty line is missing",
	"dn: o=a\no:: secret!\n":                     "2: the value of o is not valid base64",
	"dn: o=a\no:< file:///secret\n":              "2: the value of o is a URL",
	"dn: o=a\no: secret\xe9\n":                   "2: the value of o is not UTF-8",
	"dn: o=a\no: secret\x00\n":                   "2: the value of o holds a NUL",
	"dn: o=a\ro: secret\r":                       "1: the value of dn holds a NUL or a carriage return",
	"# note\rdn: o=a\ro: secret\r":               "1: the comment holds a carriage return",
	"dn: o=a\nchangetype: delete\n":              "2: this is a change record",
	"dn: o=a\ncontrol: 1.2 true\no: a\n":         "2: the control 1.2 is critical",
	"search: 2\nresult: 4 Size limit exceeded\n": "2: the search that wrote this file failed",
}

func TestFaultsNameFileLineAndCause(t *testing.T) {
	for text, want := range faults {
		reader := NewReader(strings.NewReader(text), "in.ldif")
		_, err := reader.Next()
		if _, ok := errors.AsType[*Error](err); !ok || !strings.HasPrefix(err.Error(), "in.ldif:"+want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q: %v, want %s", text, err, want)
		}
		if _, again := reader.Next(); !errors.Is(again, err) {
			t.Errorf("%q: the reader went on after the fault: %v", text, again)
		}
	}
}

func TestABrokenInputYieldsNoPartialEntry(t *testing.T) {
	for _, text := range []string{"dn: o=a\no: a", "dn: o=a\no: a\n"} {
		got, err := readAll(io.MultiReader(strings.NewReader(text), iotest.ErrReader(io.ErrUnexpectedEOF)))
		if len(got) > 0 || !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%q: %d entries, %v", text, len(got), err)
		}
	}
}

// endless yields its text again and again.
type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(string(e), len(p)/len(e)+1)), nil
}

func TestLimits(t *testing.T) {
	for _, filler := range []endless{"a", endless(strings.Repeat("a", 62) + "\n ")} {
		_, err := readAll(io.MultiReader(strings.NewReader("dn: o=a\no: "), filler))
		if err == nil || !strings.Contains(err.Error(), "in.ldif:2: the line is longer than") {
			t.Errorf("an endless line: %v", err)
		}
	}
	var text strings.Builder
	text.WriteString("dn: o=a\n")
	for i := range MaxAttributes {
		fmt.Fprintf(&text, "a%d: v\n", i)
	}
	if _, err := readAll(strings.NewReader(text.String() + "a0: w\n")); err != nil {
		t.Error(err)
	}
	if _, err := readAll(strings.NewReader(text.String() + "b: v\n")); err == nil || !strings.Contains(err.Error(), "more than 1024 attributes") {
		t.Errorf("one attribute too many: %v", err)
	}
}

func FuzzReader(f *testing.F) {
	f.Add(sample)
	for text := range faults {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		entries, err := readAll(strings.NewReader(text))
		if fault, ok := errors.AsType[*Error](err); err != nil && (!ok || fault.Line < 1 || fault.Line > strings.Count(text, "\n")+1) {
			t.Fatalf("the error has no place in the file: %v", err)
		}
		for _, e := range entries {
			if e.Get("changetype") != nil || e.Get("control") != nil {
				continue // read as attributes after the first line, but never written
			}
			got, err := readAll(strings.NewReader(written(t, e)))
			if diff := cmp.Diff([]*entry.Entry{e}, got); err != nil || diff != "" {
				t.Fatalf("%v\n%s", err, diff)
			}
		}
	})
}
