package dsml

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"annuaire/internal/entry"
)

func readAll(t rapid.TB, input io.Reader) (requests []*entry.Request, faults []*entry.Fault) {
	t.Helper()
	for reader := NewReader(input); ; {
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
}

func attribute(name string, values ...string) entry.Attribute {
	return entry.Attribute{Name: name, Values: values}
}

const batch = `<batchRequest xmlns="urn:oasis:names:tc:DSML:2:0:core" xmlns:i="http://www.w3.org/2001/XMLSchema-instance">
 <addRequest dn="cn=Zoé,o=test">
  <control type="1.2.3"><controlValue>x</controlValue></control>
  <attr name="cn"><value> Zoé <!-- c --><![CDATA[<&>]]>&#13;</value><value/></attr>
  <attr name="jpegPhoto"><value i:type="xs:base64Binary">
    /9j/
    AA==</value></attr>
  <attr name="sn"/><attr name="CN"><value i:type="xsd:string">b</value></attr>
 </addRequest>
 <modifyRequest dn="o=test">
  <modification name="l" operation="replace"><value>a</value></modification>
  <modification name="st" operation="delete"/>
 </modifyRequest>
 <modDNRequest dn="cn=a,o=test" newrdn="cn=b"/>
 <modDNRequest dn="cn=b,o=test" newrdn="cn=b" deleteoldrdn="false" newSuperior="ou=x,o=test"/>
 <delRequest dn="cn=c,o=test"/>
</batchRequest>
`

func TestABatchSavedAnyWay(t *testing.T) {
	want := []*entry.Request{
		{DN: "cn=Zoé,o=test", Line: 2, Lines: []int{4, 5}, Attributes: []entry.Attribute{
			attribute("cn", " Zoé <&>\r", "", "b"), attribute("jpegPhoto", "\xff\xd8\xff\x00"),
		}},
		{Kind: entry.ModifyRequest, DN: "o=test", Line: 10, Lines: []int{11, 12}, Changes: []entry.Modification{
			{Op: entry.ModReplace, Attribute: attribute("l", "a")}, {Op: entry.ModDelete, Attribute: attribute("st")},
		}},
		{Kind: entry.RenameRequest, DN: "cn=a,o=test", Line: 14, NewRDN: "cn=b", DeleteOldRDN: true},
		{Kind: entry.RenameRequest, DN: "cn=b,o=test", Line: 15, NewRDN: "cn=b", NewSuperior: new("ou=x,o=test")},
		{Kind: entry.DeleteRequest, DN: "cn=c,o=test", Line: 16},
	}
	declared := func(name string, as encoding.Encoding) string {
		text, err := as.NewEncoder().String(`<?xml version="1.0" encoding="` + name + `"?>` + batch)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, text := range map[string]string{
		"plain":   batch,
		"CR LF":   strings.ReplaceAll(batch, "\n", "\r\n"),
		"mark":    "\ufeff" + batch,
		"Latin-1": declared("ISO-8859-1", charmap.ISO8859_1),
		"UTF-16":  declared("UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"SOAP":    `<s:Envelope xmlns:s="urn:soap"><s:Header><id>1</id></s:Header><s:Body>` + batch + "</s:Body></s:Envelope>",
	} {
		got, faults := readAll(t, iotest.OneByteReader(strings.NewReader(text)))
		if diff := cmp.Diff(want, got); len(faults) > 0 || diff != "" {
			t.Errorf("%s: %v\n%s", name, faults, diff)
		}
	}
}

const (
	listing = `<batchResponse><searchResponse><searchResultEntry dn="o=a"><attr name="objectClass"><value>top</value></attr>` +
		`<attr name="o"><value>é</value></attr></searchResultEntry>` + searchDone + `</searchResponse></batchResponse>`
	searchDone = `<searchResultDone><resultCode code="0" descr="success"/></searchResultDone>`
	version1   = `<d:dsml xmlns:d="http://www.dsml.org/DSML"><d:directory-schema><d:class id="a"><d:name>a</d:name></d:class></d:directory-schema>` +
		`<d:directory-entries><d:entry dn="o=a"><d:objectclass><d:oc-value> top </d:oc-value></d:objectclass>` +
		`<d:attr name="o"><d:value encoding="base64">w6k=</d:value></d:attr></d:entry></d:directory-entries></d:dsml>`
)

func TestListings(t *testing.T) {
	want := []*entry.Request{{DN: "o=a", Line: 1, Lines: []int{1, 1}, Attributes: []entry.Attribute{attribute("objectClass", "top"), attribute("o", "é")}}}
	for _, text := range []string{listing, version1} {
		got, faults := readAll(t, strings.NewReader(text))
		if diff := cmp.Diff(want, got); len(faults) > 0 || diff != "" {
			t.Errorf("%v\n%s", faults, diff)
		}
		for end := range len(text) {
			if _, faults := readAll(t, strings.NewReader(text[:end])); len(faults) == 0 {
				t.Errorf("this passes for a whole file: %s", text[:end])
			}
		}
	}
	for _, ending := range []string{
		"", strings.Replace(searchDone, `"0"`, `"4"`, 1), "<searchResultDone/>", "<searchResultReference><ref>ldap://a</ref></searchResultReference>" + searchDone,
	} {
		_, faults := readAll(t, strings.NewReader(strings.Replace(listing, searchDone, ending, 1)))
		if len(faults) != 1 || !strings.Contains(faults[0].Text, "entries may be missing") {
			t.Errorf("a search that ends with %q: %v", ending, faults)
		}
	}
}

func adding(content string) string { return `<addRequest dn="o=a">` + content + `</addRequest>` }

func withValue(value string) string { return adding(`<attr name="o">` + value + `</attr>`) }

var recordFaults = map[string]string{
	`<delRequest/>`:            "<delRequest> has no dn",
	`<modDNRequest dn="o=a"/>`: "has no newrdn",
	`<modDNRequest dn="o=a" newrdn="o=b" deleteoldrdn="secret"/>`:                         "deleteoldrdn must be true or false",
	`<modifyRequest dn="o=a"><modification name="o" operation="secret"/></modifyRequest>`: "operation must be",
	`<modifyRequest dn="o=a"><modification name="o" operation="add"/></modifyRequest>`:    "add has no value",
	`<searchRequest dn="o=secret"><filter/></searchRequest>`:                              "<searchRequest> cannot be imported from inside <batchRequest>",
	"secret":                                "text outside a <value>",
	adding(""):                              "the entry has no attribute",
	adding(`<attr name="a secret"/>`):       "needs the name of an attribute",
	adding(`<control criticality="true"/>`): "the control is critical",
	withValue("secret"):                     "text outside a <value>",
	withValue("<value><secret/></value>"):   "a value holds an element",
	withValue(`<value xsi:type="xsd:anyURI">file:///secret</value>`):  "the value of o is a URL",
	withValue(`<value xsi:type="xsd:base64Binary">secret!</value>`):   "not valid base64",
	withValue(`<value xsi:type="xsd:hexBinary">736563726574</value>`): "must be of type",
}

func TestAFaultCostsOneRecord(t *testing.T) {
	for text, want := range recordFaults {
		requests, faults := readAll(t, strings.NewReader("<batchRequest>\n"+text+"\n<delRequest dn='o=next'/>\n"+text+"</batchRequest>"))
		if len(requests) != 1 || requests[0].DN != "o=next" || len(faults) != 2 || faults[0].Line != 2 || faults[1].Line != 4 ||
			!strings.Contains(faults[0].Text, want) || strings.Contains(faults[0].Text, "secret") {
			t.Errorf("%s: %d records and %v, want %s", text, len(requests), faults, want)
		}
	}
}

func inBatch(value string) string {
	return "<batchRequest>\n" + withValue("<value>"+value+"</value>") + "<delRequest dn='o=b'/></batchRequest>"
}

var documentFaults = map[string]string{
	"":                      "1: the file holds no XML element",
	"\ndn: o=secret\n":      "2: there is text outside any element",
	"<html><p/></html>":     "1: this is not DSML",
	`<?xml version="1.1"?>`: "1: only XML 1.0",
	`<?xml version="1.0" encoding="Shift_JIS"?>`:                   "1: the encoding Shift_JIS is not supported",
	`<!DOCTYPE a [<!ENTITY secret "b">]>` + inBatch("&secret;"):    "2: the XML is not well formed: an entity is unknown",
	inBatch("secret\xe9"):                                          "2: the XML is not well formed: the text is not UTF-8",
	inBatch("secret\x01"):                                          "2: the XML is not well formed: XML cannot carry",
	inBatch("a</secret>"):                                          "2: the XML is not well formed: a tag is malformed",
	"<Envelope><Header>" + strings.Repeat("<a>", maxDepth):         "1: elements are nested",
	`<batchResponse><errorResponse type="other"/></batchResponse>`: "1: the server that wrote this file reported an error",
}

func TestFaultsOfTheWholeFile(t *testing.T) {
	for text, want := range documentFaults {
		requests, faults := readAll(t, strings.NewReader(text))
		if len(requests) > 0 || len(faults) != 1 || !strings.HasPrefix(faults[0].Error(), "line "+want) || strings.Contains(faults[0].Text, "secret") {
			t.Errorf("%q: %d records and %v, want %s", text, len(requests), faults, want)
		}
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, strings.Repeat("a", len(p))), nil }

func TestLimits(t *testing.T) {
	for _, input := range []io.Reader{
		io.MultiReader(strings.NewReader(`<?xml version="1.0" encoding="US-ASCII"?><batchRequest><!--`), endless{}),
		strings.NewReader(inBatch(strings.Repeat("abc<!---->", 40))),
	} {
		limited := NewReader(input).(*reader)
		limited.textLimit = 100
		if _, err := limited.NextRequest(); !strings.Contains(fmt.Sprint(err), "longer than 100 bytes") {
			t.Errorf("a long text: %v", err)
		}
	}
	var attributes strings.Builder
	for i := range MaxAttributes + 1 {
		fmt.Fprintf(&attributes, "<attr name='a%d'><value/></attr>\n", i)
	}
	_, faults := readAll(t, strings.NewReader("<batchRequest>"+adding(attributes.String())+"</batchRequest>"))
	if len(faults) != 1 || faults[0].Line != MaxAttributes+1 {
		t.Errorf("one attribute too many: %v", faults)
	}
}

func TestABrokenInputIsNotAFault(t *testing.T) {
	reader := NewReader(io.MultiReader(strings.NewReader("<batchRequest>"+strings.Repeat(" ", 2000)), iotest.ErrReader(io.ErrClosedPipe)))
	for range 2 {
		if _, err := reader.NextRequest(); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("got %v", err)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, text := range []string{batch, listing, version1} {
		f.Add(text)
	}
	for text := range recordFaults {
		f.Add("<batchRequest>" + text + "</batchRequest>")
	}
	for text := range documentFaults {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		requests, faults := readAll(t, strings.NewReader(text))
		for _, fault := range faults {
			if fault.Line < 1 || fault.Line > strings.Count(text, "\n")+1 {
				t.Fatalf("the fault has no place in the file: %v", fault)
			}
		}
		for _, request := range requests {
			if len(request.Lines) != len(request.Attributes)+len(request.Changes) {
				t.Fatalf("lines are missing: %+v", request)
			}
			if request.Kind == entry.AddRequest {
				comesBack(t, &entry.Entry{DN: request.DN, Attributes: request.Attributes})
			}
		}
	})
}
