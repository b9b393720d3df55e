package directory_test

import (
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
)

func TestAPersonsReferencesDoNotShowAnApplicationAWithheldGroup(t *testing.T) {
	d := directorytest.New(t)
	group := func(cn, rule string) string {
		return "dn: cn=" + cn + ",ou=groupes,~\nobjectClass: groupOfNames\nobjectClass: supannGroupe\n" + rule + "\n\n"
	}
	wantLoad(t, d, loadOf(group("open", "description: open")+group("closed", "supannGroupeLecteurDN: cn=admin,~")+group("ended", "supannGroupeDateFin: 20200101000000Z")+
		loadedPerson("ana", "seeAlso: cn=open,ou=groupes,~", "seeAlso: cn=closed,ou=groupes,~", "seeAlso: cn=ended,ou=groupes,~")+
		"dn: ENTApplicationId=cas,ou=applications,~\nobjectClass: ENTApplication\nuserPassword: secret\n"), true)
	cas, err := d.Authenticate(t.Context(), directory.Client{Confidential: true}, "ENTApplicationId=cas,"+directorytest.Applications, "secret")
	if err != nil {
		t.Fatal(err)
	}
	found, err := d.SearchAs(cas, "(uid=ana)", "seeAlso")
	if err != nil || len(found) != 1 {
		t.Fatalf("got %v, %v", found, err)
	}
	wantValues(t, found[0], "seeAlso", "cn=open,ou=groupes,~")
	if found, err := d.SearchAs(cas, "(seeAlso=cn=closed,"+directorytest.Groups+")"); err != nil || len(found) > 0 {
		t.Errorf("a filter finds %v, %v", found, err)
	}
}
