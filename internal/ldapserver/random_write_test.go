package ldapserver_test

import (
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/dn"
	"annuaire/internal/entry"
)

// lab is the branch that random writes work in. Nothing refers to its entries,
// and the SDET has no rule on them.
const lab = "ou=lab," + suffix

// inLab draws an entry of the lab, and the lab itself only as a parent.
func (g *generator) inLab(asParent bool) *entry.Entry {
	for range 100 {
		if e := pick(g, g.entries...); strings.HasSuffix(e.DN, ","+lab) && (!asParent || g.oneIn(8) || e.Get("ou") != nil) {
			return e
		} else if asParent && e.DN == lab {
			return e
		}
	}
	return unit("ou=ghost,"+lab, "ghost")
}

// parent spells the name as it is stored: slapd would keep another spelling in
// the new DN.
func (g *generator) parent() string {
	if name := g.inLab(true).DN; !g.oneIn(15) {
		return name
	}
	return pick(g, "ou=nowhere,"+lab, "cn=a,ou=nowhere,"+lab, "o=other", "no name")
}

func (g *generator) rdn(attribute string) string {
	g.serial++
	switch g.IntN(20) {
	case 0:
		// slapd sorts the parts of an RDN, so they come sorted.
		return fmt.Sprintf("%s=%s+st=%d", attribute, dn.Escape(pick(g, words...)), g.serial)
	case 1:
		return fmt.Sprint(pick(g, "mail=m", "uid=u", "displayName=", "uidNumber=", "nothing=", "createTimestamp="), g.serial)
	}
	return g.spellType(attribute) + "=" + dn.Escape(pick(g, words...)+pick(g, "", fmt.Sprint(g.serial)))
}

func (g *generator) attribute(name string) entry.Attribute {
	a := attribute(name)
	for range pick(g, 1, 1, 1, 2, 3) {
		a.Values = append(a.Values, g.value(name, 12))
	}
	return a
}

func (g *generator) anyType() string {
	if g.oneIn(12) {
		return pick(g, "nothing", "cn;x-odd", "cn;binary", "cn;lang-fr-", "entryUUID", "createTimestamp", "hasSubordinates", "userCertificate")
	}
	return pick(g, sampled...)
}

func (g *generator) add() request {
	e, naming := new(entry.Entry), "cn"
	switch g.IntN(5) {
	case 0:
		naming = "ou"
		e.Set("objectClass", "organizationalUnit")
	case 1:
		e.Set("objectClass", "top", "groupOfNames")
		e.Set("member", bob)
	case 2:
		g.serial++
		e.Set("objectClass", "inetOrgPerson", "posixAccount", "shadowAccount")
		e.Set("uid", fmt.Sprint("u", g.serial))
		for _, name := range []string{"sn", "uidNumber", "gidNumber", "homeDirectory", "shadowMax"} {
			e.Set(name, g.value(name, 30))
		}
	default:
		e.Set("objectClass", pick(g, "inetOrgPerson", "INETorgPerson", "person"), "extensibleObject")
		e.Set("sn", pick(g, words...))
	}
	if g.oneIn(15) {
		e.Set(pick(g, "objectClass", "sn"))
	}
	for range g.IntN(4) {
		name := g.anyType()
		if !slices.Contains(e.Get("objectClass"), "extensibleObject") && !g.oneIn(6) {
			name = pick(g, "description", "seeAlso", "description;lang-en")
		}
		if e.Get(name) == nil || g.oneIn(4) {
			e.Attributes = append(e.Attributes, g.attribute(name))
		}
	}
	if g.oneIn(15) {
		return add(g.spellDN(g.inLab(false).DN), e.Attributes...)
	}
	return add(g.rdn(naming)+","+g.parent(), e.Attributes...)
}

func (g *generator) change(e *entry.Entry) entry.Modification {
	held := pick(g, e.Attributes...)
	name := pick(g, held.Name, g.anyType(), "description")
	if name == "uid" || name == "entryUUID" && g.oneIn(2) {
		name = "sn"
	}
	change := entry.Modification{Op: entry.ModOp(g.IntN(3)), Attribute: g.attribute(name)}
	switch {
	case g.oneIn(7):
		return incrementing(pick(g, "uidNumber", "uidNumber", "gidNumber", "shadowMax", "sn"), pick(g, "1", "-20", "0", "300", "x"))
	case name == "member" && change.Op == entry.ModReplace:
		change.Values = append(change.Values, bob) // no group is ever emptied
	case name == "member":
	case change.Op != entry.ModAdd && g.oneIn(4):
		change.Values = nil
	case change.Op == entry.ModDelete && name == held.Name:
		change.Values = []string{g.spellDN(pick(g, held.Values...))}
	}
	change.Name = g.spellType(name)
	return change
}

func (g *generator) write() (kind string, r request, controls []control) {
	e := g.inLab(false)
	if g.oneIn(12) {
		controls = append(controls, asserting(pick(g, "(objectClass=*)", "(sn=*)", "(!(description=*))", "(nothing=x)")))
	}
	switch g.IntN(10) {
	case 0, 1, 2:
		return "add", g.add(), controls
	case 3:
		return "delete", remove(g.target(e)), controls
	case 4, 5:
		superior := ""
		if g.oneIn(2) {
			superior = g.parent()
		}
		naming, _, _ := strings.Cut(e.DN, "=")
		sibling, _ := dn.Cut(g.inLab(false).DN)
		if naming != "ou" {
			naming = "cn"
		}
		if strings.HasPrefix(sibling, "uid=") || !g.oneIn(6) {
			sibling = pick(g, g.rdn(naming), g.rdn(naming), g.rdn(naming), g.rdn(naming), g.rdn("sn"), pick(g, "cn=a,cn=b", "no name"))
		}
		return "rename", rename(g.target(e), sibling, g.oneIn(2), superior), controls
	}
	var changes []entry.Modification
	for range pick(g, 1, 1, 1, 2, 3) {
		changes = append(changes, g.change(e))
	}
	deletesValues := func(change entry.Modification) bool { return change.Op == entry.ModDelete && change.Values != nil }
	if g.oneIn(5) && !slices.ContainsFunc(changes, deletesValues) {
		controls = append(controls, critical(oidPermissive, ""))
	}
	return "modify", modify(g.target(e), changes...), controls
}
