package ldif

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"annuaire/internal/entry"
)

func readRequests(t *testing.T, text string) (requests []*entry.Request, faults []*entry.Fault) {
	t.Helper()
	reader := NewReader(strings.NewReader(text), "in.ldif")
	for range 2*len(text) + 1 {
		request, err := reader.NextRequest()
		switch fault, isFault := errors.AsType[*entry.Fault](err); {
		case isFault:
			faults = append(faults, fault)
		case errors.Is(err, io.EOF):
			return requests, faults
		case err != nil:
			t.Fatal(err)
		default:
			requests = append(requests, request)
		}
	}
	t.Fatal("the reader does not end")
	return nil, nil
}

const changes = `version: 1
dn: cn=a,o=test
cn: a
sn: b
CN: c

dn: cn=a,o=test
control: 1.2.840.113556.1.4.805 false: x
control: 1.2.3:: AAE=
changeType: Modify 
add: mail
mail: a@example.org
MAIL:: w6k=
- 
delete: sn
-
replace: cn;lang-fr 
-
increment: uidNumber
uidNumber: 2

dn: cn=a,o=test
changetype: modrdn
newrdn:: Y249w6k=
deleteoldrdn: 1

dn: cn=b,o=test
changetype: moddn
newrdn: cn=b
deleteoldrdn: 0
newsuperior: ou=x,o=test

dn: cn=c,o=test
changetype: delete
`

func TestEveryKindOfRecord(t *testing.T) {
	want := []*entry.Request{
		{DN: "cn=a,o=test", Line: 2, Attributes: []entry.Attribute{attribute("cn", "a", "c"), attribute("sn", "b")}, Lines: []int{3, 4}},
		{Kind: entry.ModifyRequest, DN: "cn=a,o=test", Line: 7, Lines: []int{11, 15, 17, 19}, Changes: []entry.Modification{
			{Op: entry.ModAdd, Attribute: attribute("mail", "a@example.org", "é")},
			{Op: entry.ModDelete, Attribute: attribute("sn")},
			{Op: entry.ModReplace, Attribute: attribute("cn;lang-fr")},
			{Op: entry.ModIncrement, Attribute: attribute("uidNumber", "2")},
		}},
		{Kind: entry.RenameRequest, DN: "cn=a,o=test", Line: 22, NewRDN: "cn=é", DeleteOldRDN: true},
		{Kind: entry.RenameRequest, DN: "cn=b,o=test", Line: 27, NewRDN: "cn=b", NewSuperior: new("ou=x,o=test")},
		{Kind: entry.DeleteRequest, DN: "cn=c,o=test", Line: 33},
	}
	unmarked, err := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(changes)
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"plain":                 changes,
		"CR LF":                 strings.ReplaceAll(changes, "\n", "\r\n"),
		"no final newline":      strings.TrimSuffix(changes, "\n"),
		"spaces in empty lines": strings.ReplaceAll(changes, "\n\n", "\n  \r\n"),
		"joined files":          strings.ReplaceAll(changes, "\n\n", "\n\n\ufeff"),
		"UTF-16 with no mark":   unmarked,
	} {
		got, faults := readRequests(t, text)
		if diff := cmp.Diff(want, got); len(faults) > 0 || diff != "" {
			t.Errorf("%s: %v\n%s", name, faults, diff)
		}
	}
}

var recordFaults = map[string]string{
	"dn: o=a\nchangetype: secret\no: a\n":                           "2: changetype must be",
	"dn: o=a\nchangetype: add\n":                                    "1: the entry has no attribute",
	"dn: o=a\nreplace: o\no: secret\n-\n":                           `4: a line with "-" belongs`,
	"dn: o=a\ncontrol: secret\nchangetype: delete\n":                "2: a control must be",
	"dn: o=a\ncontrol: 1.2 TRUE: secret\nchangetype: delete\n":      "2: the control 1.2 is critical",
	"dn: o=a\nchangetype: delete\no: secret\n":                      `3: "changetype: delete" deletes the whole entry`,
	"dn: o=a\nchangetype: modify\no: secret\n":                      `3: expected "add:"`,
	"dn: o=a\nchangetype: modify\nadd: a secret\n":                  `3: expected an attribute name after "add:"`,
	"dn: o=a\nchangetype: modify\nadd: o\n":                         `3: "add:" is followed by no value`,
	"dn: o=a\nchangetype: modify\nincrement: o\n-\n":                `3: "increment:" takes exactly one`,
	"dn: o=a\nchangetype: modify\ndelete: o\nreplace: l\nl: a\n":    "4: expected a value of the attribute that line 3 names",
	"dn: o=a\nchangetype: modrdn\nnewrdn: o=secret\n":               "2: a change of name needs",
	"dn: o=a\nchangetype: modrdn\nnewrdn: o=b\ndeleteoldrdn: yes\n": "4: deleteoldrdn must be 0 or 1",
	"dn: o=a\nchangetype: modrdn\nnewrdn: o=b\nnewrdn: o=c\n":       `4: expected "newrdn:"`,
	"dn: o=secret\xe9\no: secret\xe9\n":                             "1: the value of dn is not UTF-8: if the file is in Latin-1",
	"dn: o=a\njpegPhoto:< file:///secret\no: a\n":                   "2: the value of jpegPhoto is a URL",
	"ref: ldap://secret/\n":                                         "1: the search that wrote this file was referred",
	"search: 2\nresult: 4 Size limit exceeded\ntext: secret\n":      "2: the search that wrote this file failed",
}

func TestAFaultCostsOneRecord(t *testing.T) {
	for text, want := range recordFaults {
		requests, faults := readRequests(t, text+"\ndn: o=next\no: next\n\n"+text)
		if len(faults) != 2 || len(requests) != 1 || requests[0].DN != "o=next" {
			t.Errorf("%q: %d records, and %v", text, len(requests), faults)
		} else if got := faults[0].Error(); !strings.HasPrefix(got, "line "+want) || strings.Contains(got, "secret") ||
			faults[1].Line != faults[0].Line+strings.Count(text, "\n")+4 {
			t.Errorf("%q: %v, want %s", text, faults, want)
		}
	}
}

func TestARecordIsFoundWithoutItsEmptyLine(t *testing.T) {
	requests, faults := readRequests(t, "dn: o=a\no: a\ndn: o=b\no:: !\ndn: o=c\no: c\n")
	if len(requests) != 1 || requests[0].DN != "o=c" || len(faults) != 2 || faults[0].Line != 3 || faults[1].Line != 4 {
		t.Errorf("%d records, and %v", len(requests), faults)
	}
}

func TestReadingEndsAtAnEndlessLine(t *testing.T) {
	reader := NewReader(io.MultiReader(strings.NewReader("dn: o=a\nbad\no: "), endless("a")), "")
	for _, want := range []string{"line 2: expected", "line 3: the line is longer", "EOF"} {
		if _, err := reader.NextRequest(); !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzRequests(f *testing.F) {
	f.Add(changes)
	for text := range recordFaults {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		requests, faults := readRequests(t, text)
		last := strings.Count(text, "\n") + 1
		for _, fault := range faults {
			if fault.Line < 1 || fault.Line > last {
				t.Fatalf("the fault has no place in the file: %v", fault)
			}
		}
		previous := 0
		for _, request := range requests {
			if len(request.Lines) != len(request.Attributes)+len(request.Changes) {
				t.Fatalf("lines are missing: %+v", request)
			}
			for _, line := range append([]int{request.Line}, request.Lines...) {
				if line <= previous || line > last {
					t.Fatalf("line %d comes after %d, of %d", line, previous, last)
				}
				previous = line
			}
		}
	})
}

func TestOnlyAClassLosesItsFinalSpace(t *testing.T) {
	requests, _ := readRequests(t, "dn: o=a\nobjectclass: top \no: a \n")
	if diff := cmp.Diff([]entry.Attribute{attribute("objectclass", "top"), attribute("o", "a ")}, requests[0].Attributes); diff != "" {
		t.Error(diff)
	}
}
