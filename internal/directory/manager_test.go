package directory_test

import (
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/result"
	"annuaire/internal/schema"
)

func TestAManagersWritesGiveNoHiddenAttributeAway(t *testing.T) {
	d := directorytest.New(t)
	definition := "attributetype ( 2.999.1 NAME 'localSecret' EQUALITY caseIgnoreMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 )"
	if _, err := d.AddSchema(t.Context(), d.Admin, []schema.File{{Name: "local.schema", Content: []byte(definition)}}, false); err != nil {
		t.Fatal(err)
	}
	wantLoad(t, d, loadOf(loadedPerson("ana", "objectClass: extensibleObject", "ENTEleveINE: 123456789AB")+
		"dn: ENTApplicationId=idm,ou=applications,~\nobjectClass: ENTApplication\nuserPassword: secret\nannuaireGrant: manage\n"), true)
	idm, err := d.Authenticate(t.Context(), directory.Client{Confidential: true}, "ENTApplicationId=idm,"+directorytest.Applications, "secret")
	if err != nil {
		t.Fatal(err)
	}
	ana := "uid=ana," + directorytest.People
	if err := d.Replace(idm, ana, "objectClass", "inetOrgPerson"); result.CodeOf(err) != result.ObjectClassViolation || strings.Contains(err.Error(), "INE") {
		t.Errorf("dropping a class: %v", err)
	}
	if _, err := d.Rename(t.Context(), d.Admin, directory.Rename{DN: ana, NewRDN: "localSecret=1"}, directory.WriteOptions{}); result.CodeOf(err) != result.NamingViolation {
		t.Errorf("naming an entry by a secret: %v", err)
	}
}
