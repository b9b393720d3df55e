package mapping_test

import (
	"strings"
	"testing"

	"annuaire/internal/entry"
	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/gar/mapping"
	"annuaire/internal/gar/warning"
)

const (
	respAffName = "responsables"
	respAffDN   = "cn=" + respAffName + ",ou=groupes," + gt.Suffix
)

// slapd has no memberOf here, so the groups have to be walked.
func TestRespAffFromNestedGroupsInOpenLDAP(t *testing.T) {
	people := []*entry.Entry{
		gt.Teacher("direct", "mail: d@example.org", "personalTitle: Mme", holds(a, "DIR"), holds(b, "DIR"), holds(ecole, "ENS")),
		gt.Teacher("no-mail"), gt.Teacher("suspended", "mail: s@example.org", "ENTPersonSuspendu: TRUE"),
		gt.Pupil("pupil", "mail: p@example.org"),
		gt.Teacher("nested", "mail: n@example.org", "mail: m@example.org"),
	}
	inner := gt.Team("inner", people[4], people[0], gt.Team(respAffName))
	top := gt.Team(respAffName, append(people[:4:4], inner)...)
	server := gt.Serve(t, append(people, top, inner, gt.Team("others", gt.Pupil("pupil")),
		gt.Teacher("other", "mail: o@example.org"), gt.School(a), gt.School(b), gt.Ecole(ecole)))
	source := connect(t, server.URL, server.RootDN, server.RootPassword)

	options := mapping.Options{Degree: secondDegree.Degree, RespAffGroup: strings.ToUpper(respAffDN)}
	got := exportFrom(t, source, options)
	got.Want(t, "GARRespAff", "direct|Morvan|Yann|Mme|d@example.org|"+a+"|"+b, "nested|Morvan|Yann|m@example.org|n@example.org|"+a)
	got.wantWarnings(t, warned{warning.RespAffMail: 1})
	got.wantAcceptedByXmllint(t)

	options.SchoolFilter = "(&(ENTStructureNomCourant=*llè*)(ou=*595B))"
	exportFrom(t, source, options).Want(t, "GARRespAff/GARRespAffEtab", b)

	options = mapping.Options{Degree: firstDegree.Degree, RespAffGroup: respAffDN}
	got = exportFrom(t, source, options)
	got.Want(t, "GARRespAff", "direct|Morvan|Yann|Mme|d@example.org|"+ecole)
	got.wantAcceptedByXmllint(t)

	options.RespAffGroup = gt.Team("others").DN
	exportFrom(t, source, options).wantWarnings(t, warned{warning.RespAffNone: 1})

	options.RespAffGroup = gt.Team("absent").DN
	_, err := mapping.Read(source, options, &warning.List{})
	wantError(t, err, "no such group")
}
