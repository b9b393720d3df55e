package main

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/ldif"
	"annuaire/internal/testenv/slapd"
)

// dataset is what the searches are drawn from.
type dataset struct {
	entries                         int
	logins, names, classes, schools []string
}

type openLDAP struct {
	*slapd.Server
	loadTime time.Duration
	size     float64
}

// openLDAPIndexes covers the searches of the benchmark, and what any ENT looks up
// besides. annuaire indexes all of this and more.
var openLDAPIndexes = []string{
	"index objectClass,entryUUID,member eq",
	"index uid,mail,ENTPersonLogin,ENTPersonAlias,ENTPersonJointure,GARPersonIdentifiant,ENTStructureUAI eq",
	"index ENTPersonStructRattach,ENTPersonProfils,ENTEleveClasses,ENTEleveGroupes,ENTAuxEnsClasses eq",
	"index cn,sn,givenName,displayName eq,sub",
}

func loadOpenLDAP(ours *annuaire, path string) (*openLDAP, *dataset, error) {
	data, err := dump(ours, path)
	if err != nil {
		return nil, nil, err
	}
	schema, _, err := ours.run("schema", "export", "--format", "openldap")
	if err != nil {
		return nil, nil, err
	}
	server, err := slapd.New(slapd.Config{
		Suffix: suffix, Schema: string(schema), Global: []string{"threads 4", "tool-threads 2", "sortvals member"}, Database: openLDAPIndexes,
	})
	if err != nil {
		return nil, nil, err
	}
	theirs := &openLDAP{Server: server}
	file, err := os.Open(path)
	if err != nil {
		return theirs, nil, err
	}
	syscall.Sync()
	start := time.Now()
	err = server.Load(file)
	theirs.loadTime = time.Since(start)
	if err = errors.Join(err, file.Close()); err == nil {
		theirs.size, err = diskUsage(filepath.Join(server.Dir, "data"))
	}
	if syscall.Sync(); err == nil {
		err = server.Start()
	}
	return theirs, data, err
}

// dump writes all of annuaire's entries as LDIF, parents first.
func dump(ours *annuaire, path string) (data *dataset, err error) {
	connection, err := ldap.DialURL("ldap://" + ours.address)
	if err != nil {
		return nil, err
	}
	defer func() { _ = connection.Close() }()
	if err := connection.Bind("cn=admin,"+suffix, ours.password); err != nil {
		return nil, err
	}
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	writer, paging := ldif.NewWriter(file), ldap.NewControlPaging(1000)
	defer func() { err = errors.Join(err, writer.Flush(), file.Close()) }()
	data = new(dataset)
	for request := ldap.NewSearchRequest(suffix, ldap.ScopeWholeSubtree, 0, 0, 0, false, "(objectClass=*)", []string{"*", "entryUUID"}, []ldap.Control{paging}); ; {
		page, err := connection.Search(request)
		if err != nil {
			return nil, err
		}
		for _, found := range page.Entries {
			if err := writer.Write(data.note(found)); err != nil {
				return nil, err
			}
		}
		if paging.Cookie = ldap.FindControl(page.Controls, ldap.ControlTypePaging).(*ldap.ControlPaging).Cookie; len(paging.Cookie) == 0 {
			return data, nil
		}
	}
}

// note remembers what to search for, and returns the entry as OpenLDAP wants it.
func (d *dataset) note(found *ldap.Entry) *entry.Entry {
	e := &entry.Entry{DN: found.DN}
	for _, attribute := range found.Attributes {
		e.Set(attribute.Name, attribute.Values...)
	}
	is := func(class string) bool { return ent.ContainsFold(e.Get("objectClass"), class) }
	switch d.entries++; {
	case is("ENTPerson"):
		d.logins, d.names = append(d.logins, e.First("ENTPersonLogin")), append(d.names, e.First("cn"))
	case is("ENTClasse"):
		d.classes = append(d.classes, e.First("owner")+"$"+e.First("ENTGroupeCode"))
	case is("groupOfNames") && e.Get("member") == nil:
		e.Set("member", "")
	case is("simpleSecurityObject"):
		e.Set("userPassword", "{CRYPT}!") // no search returns one, and the class needs it
	}
	if is("ENTEleve") {
		// Schools are drawn by pupil, so large ones come up as they would in use.
		d.schools = append(d.schools, e.First("ENTPersonStructRattach"))
	}
	return e
}
