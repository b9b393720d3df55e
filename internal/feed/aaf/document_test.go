package aaf

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"annuaire/internal/entry"
)

func TestTheThreeRequests(t *testing.T) {
	text := wrap(pupil(" 007 ", attr("sn", " DUPONT\n"), attr("mail", ""), attr("groupes", "77$A", "", "77$A"), attr("GROUPES", "77$B")) +
		"<modifyRequest>" + identity("MatEducNat", "030E07") + `<modifications>` +
		`<modification name="mobile" operation="replace"><value/></modification>` +
		`<modification name="l" operation="replace"><value>BREST</value></modification></modifications></modifyRequest>` + "\n" +
		"<deleteRequest>" + identity("PersRelEleve", "9") + "</deleteRequest>")
	wantEqual(t, recordsOf(t, text), []Record{
		{Add, Eleve, "007", 3, []entry.Attribute{
			{Name: "sn", Values: []string{"DUPONT"}}, {Name: "mail"}, {Name: "groupes", Values: []string{"77$A", "77$A", "77$B"}},
		}},
		{Modify, Matiere, "030E07", 5, []entry.Attribute{{Name: "mobile"}, {Name: "l", Values: []string{"BREST"}}}},
		{Delete, PersRelEleve, "9", 6, nil},
	})
}

func TestAFileMayHoldNoRequest(t *testing.T) {
	for _, text := range []string{wrap(""), "<ficAlimMENESR/>"} {
		wantEqual(t, recordsOf(t, text), nil)
	}
}

func encode(t *testing.T, charset encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := charset.NewEncoder().String(text)
	must(t, err)
	return encoded
}

// The entity cases are the fault of an importer that cut values at "&amp;" and "&apos;".
func TestEveryOrdinaryFormGivesTheSameRecords(t *testing.T) {
	const surname = "CŒURÉ &amp; L'HÔTE €"
	text := wrap(pupil("1", attr("sn", surname), attr("mail", "")) + pupil("2", attr("givenName", "Zoé")))
	want := []Record{
		{Add, Eleve, "1", 3, []entry.Attribute{{Name: "sn", Values: []string{"CŒURÉ & L'HÔTE €"}}, {Name: "mail"}}},
		{Add, Eleve, "2", 4, []entry.Attribute{{Name: "givenName", Values: []string{"Zoé"}}}},
	}
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }
	for name, form := range map[string]string{
		"UTF-8":                     text,
		"no declaration":            with(declaration, ""),
		"BOM":                       "\uFEFF" + text,
		"BOM and stale declaration": "\uFEFF" + with("UTF-8", "ISO-8859-1"),
		"ISO-8859-1":                encode(t, charmap.ISO8859_1, with("UTF-8", "ISO-8859-1", "Œ", "&#338;", "€", "&#8364;")),
		"ISO-8859-1 from Windows":   encode(t, charmap.Windows1252, with("UTF-8", "iso-8859-1")),
		"ISO-8859-15":               encode(t, charmap.ISO8859_15, with(`"UTF-8"`, "'ISO-8859-15'")),
		"Windows-1252":              encode(t, charmap.Windows1252, with("UTF-8", "windows-1252")),
		"UTF-16LE":                  encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), with("UTF-8", "UTF-16")),
		"UTF-16BE":                  encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), text),
		"UTF-16LE without BOM":      encode(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), with("UTF-8", "UTF-16LE")),
		"UTF-16BE without BOM":      encode(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), with("UTF-8", "UTF-16BE")),
		"CRLF":                      with("\n", "\r\n"),
		"no final newline":          strings.TrimSpace(text),
		"character references":      with(surname, "C&#x152;UR&#201; &#38; L&apos;H&#xd4;TE &#8364;"),
		"HTML entities":             with(surname, "C&OElig;UR&Eacute; &amp; L'H&Ocirc;TE &euro;"),
		"CDATA":                     with(surname, "CŒU<![CDATA[RÉ & L']]>HÔTE €"),
		"comment in a value":        with(surname, "CŒU<!-- x -->RÉ &amp; L'HÔTE €"),
		"decomposed accents":        with("É", "E\u0301", "é", "e&#x301;"),
		"padded values":             with("Zoé", " \u00A0Zoé\t"),
		"single quotes":             with(`"`, "'"),
		"self-closed value":         with("<value></value>", "<value />"),
		"spaces in tags":            with("<attr ", "<attr  ", "</value>", "</value >"),
		"DOCTYPE":                   with("?>", `?><!DOCTYPE ficAlimMENESR SYSTEM "ficAlimMENESR.dtd">`),
	} {
		t.Run(name, func(t *testing.T) { wantEqual(t, recordsOf(t, form), want) })
	}
}

func TestMalformedFilesAreRefusedWithNameAndLine(t *testing.T) {
	// Every fault sits next to the word SECRET, which no message may repeat.
	good := pupil("1", attr("sn", "SECRET"))
	second := func(request string) string { return wrap(good + request + good) }
	value := func(text string) string { return second(pupil("2", attr("sn", text))) }
	edited := func(from, to string) string { return second(strings.ReplaceAll(good, from, to)) }
	cutAfter := func(text, end string) string { return text[:strings.Index(text, end)+len(end)] }
	labelled := func(label, text string) string { return strings.Replace(text, "UTF-8", label, 1) }
	for name, test := range map[string]struct {
		text  string
		line  int
		cause string
	}{
		"empty":                  {"", 1, "empty"},
		"not XML":                {"nom;prenom\nSECRET;x\n", 1, "text outside"},
		"other root":             {"\n<SECRET/>", 2, "root element"},
		"cut between requests":   {cutAfter(wrap(good), "</addRequest>\n"), 4, "truncated"},
		"cut in a tag":           {cutAfter(wrap(good), "SECRET</val"), 3, "truncated"},
		"cut in CDATA":           {cutAfter(value("<![CDATA[SECRET!]]>"), "SECRET!"), 4, "truncated"},
		"cut in a character":     {cutAfter(value("SECRETé"), "SECRET\xC3"), 4, "truncated"},
		"bare ampersand":         {value("A &SECRET B"), 4, `"&amp;"`},
		"unknown entity":         {value("&SECRET;"), 4, "unknown entity"},
		"bare less-than":         {value("A < SECRET"), 4, `"&lt;"`},
		"element in a value":     {value("<SECRET/>"), 4, "markup inside a value"},
		"deep nesting":           {value(strings.Repeat("<SECRET>", 10_000)), 4, "markup inside a value"},
		"control character":      {value("SECRET\x01"), 4, "control character"},
		"reference to NUL":       {value("SECRET&#0;"), 4, "control character"},
		"end of CDATA alone":     {value("SECRET]]>"), 4, "CDATA"},
		"Latin-1 called UTF-8":   {value("SECRET\xE9"), 4, "invalid UTF-8"},
		"UTF-8 called Latin-1":   {labelled("ISO-8859-1", value("SECRETé")), 1, "written in UTF-8"},
		"unsupported encoding":   {labelled("EBCDIC", wrap(good)), 1, "EBCDIC is not supported"},
		"UTF-32":                 {"\xFF\xFE\x00\x00<\x00\x00\x00", 1, "UTF-32 is not supported"},
		"late declaration":       {"<!-- x -->\n" + labelled("ISO-8859-1", wrap(good)), 2, "must come first"},
		"mismatched tag":         {edited("</attr></attributes>", "</SECRET></attributes>"), 4, "does not match"},
		"unknown request":        {edited("addRequest", "SECRET"), 4, "expected <addRequest>"},
		"unknown category":       {edited("Eleve", "SECRET"), 4, "unknown category"},
		"no identifier":          {edited("<identifier><id>1</id></identifier>", ""), 4, "expected <identifier>"},
		"two keys":               {edited("</id>", "</id><id>SECRET</id>"), 4, "expected </identifier>"},
		"empty key":              {edited("<id>1", "<id> "), 4, "<id> is empty"},
		"nameless attribute":     {edited(` name="sn"`, ""), 4, "no name"},
		"attribute named twice":  {edited(`name="sn"`, `name="sn" name="SECRET"`), 4, "no name"},
		"text without <value>":   {edited("<value>SECRET</value>", "SECRET"), 4, "text outside <value>"},
		"text between requests":  {second("\nSECRET\n\n\n"), 5, "text outside <value>"},
		"declaration in root":    {second("<!ENTITY SECRET 'x'>"), 4, "declaration inside"},
		"two documents":          {wrap(good) + wrap(good), 6, "an element follows"},
		"request after the root": {"<ficAlimMENESR/>\n" + good, 2, "an element follows"},
		"bytes after the root":   {wrap(good) + "\x1A", 5, "stray bytes follow"},
		"other operation": {second("<modifyRequest>" + identity("Eleve", "2") +
			`<modifications><modification name="sn" operation="SECRET"><value/></modification></modifications></modifyRequest>`),
			4, `operation="replace"`},
		"fault far down": {wrap(pupils(3000) + pupil("x", attr("sn", "&SECRET;"))), 3003, "unknown entity"},
	} {
		t.Run(name, func(t *testing.T) {
			err := refusal(t, saved(t, pupilsFile, test.text), Limits{})
			wantError(t, err, pupilsFile, test.line, test.cause)
			if message := err.Error(); strings.Contains(message, "SECRET") || !strings.HasPrefix(message, fmt.Sprintf("%s:%d: ", pupilsFile, test.line)) {
				t.Errorf("the message quotes the record, or lacks the place: %s", message)
			}
		})
	}
}

func TestNoDTDOrEntityIsFetchedOrExpanded(t *testing.T) {
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { requests.Add(1) }))
	defer server.Close()
	local := saved(t, "local.dtd", `<!ENTITY e "expanded">`)
	for name, doctype := range map[string]string{
		"remote DTD":       `SYSTEM "` + server.URL + `/a.dtd"`,
		"local DTD":        `SYSTEM "` + local + `"`,
		"remote entity":    `[<!ENTITY e SYSTEM "` + server.URL + `/e">]`,
		"local entity":     `[<!ENTITY e SYSTEM "file://` + local + `">]`,
		"parameter entity": `[<!ENTITY % p SYSTEM "` + server.URL + `/p"> %p;]`,
		"nested entities":  `[<!ENTITY a "ha"><!ENTITY b "&a;&a;&a;"><!ENTITY e "&b;&b;&b;">]`,
	} {
		t.Run(name, func(t *testing.T) {
			withValue := func(value string) string {
				return strings.Replace(wrap(pupil("1", attr("sn", value))), "?>", "?><!DOCTYPE ficAlimMENESR "+doctype+">", 1)
			}
			wantEqual(t, len(recordsOf(t, withValue("A"))), 1)
			wantError(t, refusal(t, saved(t, pupilsFile, withValue("&e;")), Limits{}), pupilsFile, 3, "never expanded")
		})
	}
	wantEqual(t, requests.Load(), 0)
}
