package xmlcharset

import (
	"strings"
	"testing"
)

func TestDecode(t *testing.T) {
	declared := func(name string) string { return `<?xml version="1.0" encoding='` + name + `'?>` }
	for _, c := range []struct{ content, ends, mislabel, refusal string }{
		{content: "<a>é", ends: "<a>é"},
		{content: "\xEF\xBB\xBF" + declared("ISO-8859-1") + "é", ends: "é"},
		{content: "\xFF\xFE<\x00\xE9\x00", ends: "<é"},
		{content: "\x00<\x00\xE9", ends: "<é"},
		{content: declared("iso-8859-1") + "\xE9\x9C", ends: "éœ"},
		{content: declared("ISO-8859-15") + "\xBD", ends: "œ"},
		{content: declared("IBM850") + "\x82", ends: "é"},
		{content: declared("latin1") + "é", ends: "Ã©", mislabel: "latin1"},
		{content: declared("Shift_JIS"), refusal: "Shift_JIS"},
		{content: declared("inconnu"), refusal: "inconnu"},
		{content: "\xFF\xFE\x00\x00<\x00\x00\x00", refusal: "UTF-32"},
	} {
		text, mislabel, err := Decode([]byte(c.content))
		if c.refusal != "" {
			if err == nil || !strings.Contains(err.Error(), c.refusal) {
				t.Errorf("%q: got %v", c.content, err)
			}
		} else if err != nil || text[0] != '<' || !strings.HasSuffix(string(text), c.ends) || mislabel != c.mislabel {
			t.Errorf("%q: got %q, %q, %v", c.content, text, mislabel, err)
		}
	}
}
