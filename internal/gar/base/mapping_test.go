package base

import (
	"os"
	"slices"
	"strings"
	"testing"
)

func TestAMappingFileIsRejectedWhole(t *testing.T) {
	t.Parallel()
	const line = "gone;A0;new;MENGEN"
	h, good := newHost(t), mapping(line)
	h.send(ent, "etab E; eleve gone E")
	h.send(ent, "")
	for _, name := range []string{
		"MEN014_GAR-ENT_Transfert_20260901_020000.csv", "MENGEN_GAR-ENT_Transfert_20261301_020000.csv", "MENGEN_GAR-ENT_Transfert_20260901_020000.CSV",
	} {
		if got := h.migrate(h.tick(), writeMapping(t, name, good)); got.Cause != "NOM_INCORRECT" || got.Detail == "" {
			t.Errorf("%s: %+v", name, got)
		}
	}
	for content, detail := range map[string]string{
		"\uFEFF" + good:                        "1 : elle commence par un BOM",
		strings.ReplaceAll(good, "\r\n", "\n"): "1 : elle finit par LF",
		strings.ReplaceAll(good, "\r\n", "\r"): "1 : elle finit par CR",
		line + "\r\n":                          "1 : l’en-tête",
		"":                                     "1 : le fichier doit comporter",
		mappingHeader + "\r\n":                 "2 : le fichier doit comporter",
		good + "\r\n":                          "3 : elle est vide",
		good + "\xe9;A0;b;MENGEN":              "3 : le texte n’est pas en UTF-8",
		good + "a\t;A0;b;MENGEN":               "3 : elle contient un caractère de contrôle",
		good + "a,A0,b,MENGEN":                 "3 : il faut quatre champs",
		good + "a;A0;b;MENGEN;":                "3 : il faut quatre champs",
		good + " ;A0;b;MENGEN":                 "3 : l’identifiant source",
		good + "a;a0;b;MENGEN":                 "3 : le code du projet source",
		good + "a;A0;b;MEN014":                 "3 : le code du projet cible",
		good + "a;A0;" + strings.Repeat("b", 65) + ";MENGEN": "3 : l’identifiant cible",
	} {
		got := h.migrate(h.tick(), writeMapping(t, mappingName, content))
		if got.Cause != "FORMAT_INCORRECT" || !strings.HasPrefix(strings.ReplaceAll(got.Detail, "\u00a0", " "), "Ligne "+detail) {
			t.Errorf("%q: %+v", content, got)
		}
	}
	huge := writeMapping(t, mappingName, good)
	must(t, os.Truncate(huge, maxMappingBytes+1))
	if got := h.migrate(h.tick(), huge); got.Cause != WrongFormat || !strings.Contains(got.Detail, "64\u00a0Mio") {
		t.Errorf("%+v", got)
	}

	many := strings.ToUpper(mappingHeader) + "\r\n" + strings.Repeat(line+"\r\n", 60) + line
	if got := h.migrate(h.tick(), writeMapping(t, mappingName, many)); got.Migrated != 1 || got.SkippedCount != 60 || len(got.Skipped) != 50 {
		t.Errorf("%+v", got)
	}
}

func FuzzParseMapping(f *testing.F) {
	f.Add(mapping("a;A0;b;MENGEN", "é;B1;c d;MENGEN"))
	f.Add("\uFEFF" + mapping("a;A0;b"))
	f.Fuzz(func(t *testing.T, content string) {
		transfers, fault := parseMapping(content)
		if (fault == "") == (len(transfers) == 0) {
			t.Fatalf("%v, and %q", transfers, fault)
		}
		var lines []string
		for _, read := range transfers {
			lines = append(lines, strings.Join([]string{read.source, read.project, read.target, transitProject}, ";"))
		}
		if written := strings.Split(strings.TrimSuffix(content, "\r\n"), "\r\n")[1:]; fault == "" && !slices.Equal(lines, written) {
			t.Fatalf("read %q from %q", lines, written)
		}
	})
}
