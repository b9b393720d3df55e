package acceptance

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/testenv/programs"
	"annuaire/internal/testenv/slapd"
)

const badgeSchema = `objectidentifier site 1.3.6.1.4.1.32473
attributetype ( site:1 NAME 'siteBadge' SUP description )
objectclass ( site:2 NAME 'siteDoor' SUP top STRUCTURAL MUST cn MAY siteBadge )
objectclass ( 2.5.6.6 NAME 'person' SUP top STRUCTURAL MUST ( sn $ cn ) MAY siteBadge )
`

func TestSchemaAndIndexesChangeUnderAnOpenConnection(t *testing.T) {
	folder := programs.Init(t)
	server := folder.Serve()
	client, err := ldap.DialURL(server.URL())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = client.Close() }()
	if err := client.Bind(programs.AdminDN, programs.AdminPassword); err != nil {
		t.Fatal(err)
	}
	isPublished := func() bool {
		found, err := client.Search(&ldap.SearchRequest{BaseDN: "cn=Subschema", Filter: "(objectClass=*)", Attributes: []string{"attributeTypes"}})
		if err != nil {
			t.Fatal(err)
		}
		return strings.Contains(fmt.Sprint(found.Entries[0].GetAttributeValues("attributeTypes")), "( 1.3.6.1.4.1.32473.1 NAME 'siteBadge' SUP description )")
	}
	file := programs.WriteFile(t, "site.schema", badgeSchema)
	mustContain(t, folder.Must("schema", "add", file, "--dry-run"), "siteBadge", "dry run")
	refused := folder.Run("schema", "add", file, programs.WriteFile(t, "bad.schema", "\nobjectclass ( 1.9 NAME 'x' MAY absent )\n"))
	if mustContain(t, refused.Stderr, "bad.schema:2: x:", `"absent"`); refused.Status != 1 || isPublished() {
		t.Fatalf("status %d, or the schema has changed", refused.Status)
	}

	mustContain(t, folder.Must("schema", "add", file), "person also allows", "Attribute types added: 1, classes added: 1, classes widened: 1")
	door := ldap.NewAddRequest("cn=porte,"+programs.Suffix, nil)
	door.Attribute("objectClass", []string{"siteDoor"})
	door.Attribute("siteBadge", []string{"Entrée nord"})
	if err := client.Add(door); err != nil || !isPublished() {
		t.Fatalf("the open connection does not have the additions: %v", err)
	}
	mustContain(t, folder.Must("index", "add", "siteBadge", "--substring"), "Indexed siteBadge")
	mustContain(t, ldapsearch(t, folder, server, "(siteBadge=*nor*)", "1.1"), door.DN)
	exportedLive := folder.Must("schema", "export", "--format", "openldap")
	if err := server.Stop(); err != nil {
		t.Fatal(err)
	}

	var again struct{ Changed *bool }
	if err := json.Unmarshal([]byte(folder.Must("schema", "add", file, "--json")), &again); err != nil || again.Changed == nil || *again.Changed {
		t.Errorf("a second run must say that nothing changed: %v", err)
	}
	mustContain(t, strings.Join(strings.Fields(folder.Must("index", "list")), " "), "siteBadge equality, substring added", "cn equality, substring built in")
	if builtIn := folder.Run("index", "remove", "cn"); builtIn.Status != 1 {
		t.Errorf("removing a built-in index gives status %d", builtIn.Status)
	}
	if folder.Must("index", "remove", "siteBadge"); strings.Contains(folder.Must("index", "list", "--json"), "siteBadge") {
		t.Error("the index is still listed")
	}
	folder.Must("check")

	fromVariable := programs.Command("annuaire", "schema", "export")
	fromVariable.Env = append(fromVariable.Environ(), "ANNUAIRE_DIR="+folder.Dir)
	exported := programs.Run(t, fromVariable)
	mustContain(t, exported.Stderr, "slapd cannot redefine person")
	if exported.Stdout != exportedLive || strings.Contains(programs.Must(t, programs.Command("annuaire", "schema", "export")), "siteBadge") {
		t.Error("the export must hold the additions of a folder, and only then")
	}
	slapd.Serve(t, slapd.Config{Suffix: "cn=porte", Schema: exported.Stdout}, "dn: cn=porte\nobjectClass: siteDoor\ncn: porte\nsiteBadge: nord\n")
}

func TestManyDifferingOIDsMakeOneWarningThatNamesThem(t *testing.T) {
	var file strings.Builder
	names := strings.Fields("cn sn title l st")
	for i, name := range names {
		fmt.Fprintf(&file, "attributetype ( 1.9.%d NAME '%s' SUP name )\n", i, name)
	}
	done := programs.Init(t).Run("schema", "add", programs.WriteFile(t, "site.schema", file.String()))
	mustContain(t, done.Stderr, "5 definitions keep our OID", strings.Join(names, " "))
	if done.Status != 0 || strings.Count(done.Stderr, "warning:") != 1 {
		t.Errorf("status %d, with:\n%s", done.Status, done.Stderr)
	}
}
