package acceptance

import (
	"bytes"
	"compress/gzip"
	"crypto/sha1"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/entry"
	"annuaire/internal/ldif"
	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

var formerLayout = []string{"--people-branch", "people", "--groups-branch", "groups", "--school-rdn", "ENTStructureSIREN"}

func sharedSchemas(t *testing.T, folder string) []string {
	files, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "data/ldap-schemas/"+folder), "*.schema"))
	return append([]string{"schema", "add"}, files...)
}

func parseEntries(t *testing.T, text string) (entries []*entry.Entry) {
	for reader := ldif.NewReader(strings.NewReader(text), "export"); ; {
		e, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return entries
		} else if err != nil {
			t.Fatal(err)
		}
		entries = append(entries, e)
	}
}

// formerENT turns our entries into another ENT's: its own logins, hashes, classes
// and spellings, children before their parents. It returns its people by DN.
func formerENT(t *testing.T, export string) (file string, people map[string]*entry.Entry) {
	scratch := programs.Init(t, formerLayout...)
	importAAF(t, scratch, export)
	digest := sha1.Sum([]byte("kept" + "salt"))
	var text strings.Builder
	people = map[string]*entry.Entry{}
	for i, e := range slices.Backward(parseEntries(t, scratch.Must("export", "ldif", "--attributes", "*,entryUUID"))) {
		if e.Get("ENTPersonLogin") != nil {
			people[e.DN] = e
			e.Set("ENTPersonLogin", fmt.Sprint("old", i))
			e.Set("userPassword", "{SSHA}"+base64.StdEncoding.EncodeToString(append(digest[:], "salt"...)))
			e.Set("ENTPersonGARIdentifiant", fmt.Sprint("gar-", i))
			e.Set("GARPersonIdentifiant")
			e.Set("cn", "Former name")
			e.Add("objectClass", "ESCOAddons")
			e.Set("ESCODomaines", "ent.example")
			e.Set("ENTPersonProfils")
		} else if strings.HasPrefix(e.DN, "cn=National_") || e.DN == programs.AdminDN {
			continue
		}
		fmt.Fprintf(&text, "dn:: %s\r\n", base64.StdEncoding.EncodeToString([]byte(e.DN)))
		for _, attribute := range e.Attributes {
			for _, value := range attribute.Values {
				fmt.Fprintf(&text, "%s:: %s\r\n", strings.ToLower(attribute.Name), base64.StdEncoding.EncodeToString([]byte(value)))
			}
		}
		text.WriteString("\r\n")
	}
	var packed bytes.Buffer
	zipped := gzip.NewWriter(&packed)
	if _, err := io.WriteString(zipped, text.String()); err != nil || zipped.Close() != nil {
		t.Fatal(err)
	}
	return programs.WriteFile(t, "data.ldif.gz", packed.String()), people
}

func TestAnENTMovesInAndItsNextFeedJoins(t *testing.T) {
	t.Parallel()
	file, former := formerENT(t, generated(t, 200))
	folder := programs.Init(t, formerLayout...)
	server := folder.Serve()
	if result := folder.Run("import", "ldif", file); result.Status != 1 || !strings.Contains(result.Stderr, "annuaire schema add") {
		t.Fatalf("without its schema: %+v", result)
	}
	folder.Must(sharedSchemas(t, "gip-recia")...)
	content, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	if result := folder.Run("import", "ldif", programs.WriteFile(t, "cut.gz", string(content[:len(content)/2]))); result.Status != 1 || !strings.Contains(result.Stderr, "cut short") {
		t.Fatalf("half of the file: %+v", result)
	}
	folder.Must("import", "ldif", file)
	classes := ldapsearch(t, folder, server, "(objectClass=ENTClasse)", "entryUUID")

	// The feed of a few nights later, against a directory that has followed it all along.
	next, witness := generated(t, 200, "--night", "3", "--change", "5"), programs.Init(t, formerLayout...)
	importAAF(t, witness, next)
	importAAF(t, folder, next)
	const fed = "(&(objectClass=ENTPerson)(annuaireSource=*))"
	now, joined := parseEntries(t, folder.Must("export", "ldif", "--filter", fed)), 0
	if want := countEntries(witness.Must("export", "ldif", "--filter", fed)); len(now) != want {
		t.Errorf("the feed holds %d people, want %d", len(now), want)
	}
	keys := map[string]bool{}
	for _, e := range former {
		keys[e.First("ENTPersonJointure")] = true
	}
	for _, e := range now {
		old := former[e.DN]
		if old == nil {
			if keys[e.First("ENTPersonJointure")] {
				t.Errorf("%s was made a second time", e.First("ENTPersonJointure"))
			}
			continue
		}
		for _, kept := range []string{"uid", "ENTPersonLogin", "userPassword", "entryUUID", "ESCODomaines"} {
			if !slices.Equal(e.Get(kept), old.Get(kept)) {
				t.Errorf("%s of %s is %q, and was %q", kept, e.DN, e.Get(kept), old.Get(kept))
			}
		}
		if e.First("GARPersonIdentifiant") != old.First("ENTPersonGARIdentifiant") || e.First("cn") == old.First("cn") {
			t.Errorf("got %v", e)
		}
		if joined++; joined == 1 {
			mustContain(t, whoami(t, server, e.DN, "kept").Stdout, e.DN)
		}
	}
	if got := ldapsearch(t, folder, server, "(&(objectClass=ENTClasse)(annuaireSource=*))", "entryUUID"); got != classes {
		t.Errorf("the classes were:\n%s\nand are:\n%s", classes, got)
	}

	// The commands of docs/migration.md remove those who had left.
	left := folder.Must("export", "ldif", "--filter", "(&(ENTPersonJointure=*)(!(annuaireSource=*)))", "--attributes", "entryUUID")
	if count := countEntries(left); count == 0 || count != len(former)-joined {
		t.Fatalf("%d had left, of %d with %d joined", count, len(former), joined)
	}
	sed := exec.Command("sed", "s/^entryUUID:.*/changetype: delete/")
	sed.Stdin = strings.NewReader(left)
	mustContain(t, folder.Must("import", "ldif", programs.WriteFile(t, "delete.ldif", programs.Must(t, sed))), fmt.Sprint("deleted: ", len(former)-joined))
	folder.Must("check")
}

func TestTheFilesOfRealDeploymentsLoad(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		folder string
		init   []string
		files  []string
		filter string
		count  int
	}{
		{"esup-sgc", []string{"--suffix", "dc=univ-ville,dc=fr", "--profile", "supann"}, []string{"data.ldif"}, "(memberOf=cn=for.esup-sgc.user,ou=groups,dc=univ-ville,dc=fr)", 2},
		{"gip-recia", append([]string{"--suffix", "dc=esco-centre,dc=fr"}, formerLayout...), []string{"21-structures.ldif", "01-ou.ldif"}, "(ESCOStructureNomCourt=*IROISE)", 2},
	} {
		folder := programs.Init(t, c.init...)
		folder.Must(sharedSchemas(t, c.folder)...)
		for _, file := range c.files {
			folder.Must("import", "ldif", testenv.Shared(t, "data/ldap-schemas/"+c.folder+"/"+file))
		}
		if got := countEntries(folder.Must("export", "ldif", "--filter", c.filter)); got != c.count {
			t.Errorf("%s finds %d entries", c.filter, got)
		}
		if folder.Must("check"); c.folder == "esup-sgc" {
			mustContain(t, whoami(t, folder.Serve(), "uid=user,ou=people,dc=univ-ville,dc=fr", "esup").Stdout, "uid=user")
		}
	}
}
