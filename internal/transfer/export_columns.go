package transfer

import (
	"context"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// usualColumns are for people, then structures, then groups. They leave out what
// a list that gets passed around should not hold: INE, birth date, home address
// and personal phones.
var usualColumns = map[string]string{
	ent.ProfileENT: `uid ENTPersonLogin personalTitle sn givenName cn mail ENTPersonProfils ENTPersonStructRattach
		ENTEleveClasses ENTEleveGroupes ENTEleveMEF ENTPersonFonctions ENTAuxEnsClasses
		ENTPersonListeRouge ENTPersonSuspendu ENTPersonDateDepart
		ENTStructureUAI ENTStructureNomCourant ENTStructureTypeStruct ENTStructureSIREN
		street postalCode l telephoneNumber ENTStructureEmail owner description`,
	ent.ProfileSupAnn: `uid supannAliasLogin eduPersonPrincipalName supannCivilite sn givenName cn mail
		eduPersonPrimaryAffiliation eduPersonAffiliation supannEtablissement supannEntiteAffectationPrincipale
		supannEtuId supannEtuAnneeInscription supannEtuCursusAnnee supannEtuDiplome supannEtuEtape
		supannEmpId supannEmpCorps supannActivite supannRoleGenerique supannListeRouge
		supannCodeEntite ou supannTypeEntite supannCodeEntiteParent postalAddress telephoneNumber
		owner supannGroupeDateFin description`,
}

// chooseColumns keeps the attributes that are named. The usual ones, and those
// that * and + stand for, get a column only if an entry has a value for it.
func chooseColumns(ctx context.Context, listing *directory.WholeListing, profile string, asked []string) ([]string, error) {
	s, candidates := listing.Schema(), asked
	if len(asked) == 0 {
		candidates = strings.Fields(usualColumns[profile])
	}
	census := &attributeCensus{seen: map[string]bool{}}
	if len(asked) == 0 || slices.Contains(asked, "*") || slices.Contains(asked, "+") {
		if err := listing.Walk(ctx, candidates, false, census); err != nil {
			return nil, err
		}
	}
	var inUse schema.Set
	for name := range census.seen {
		description, _ := s.Describe(name)
		inUse.Add(description.Type)
	}
	var columns []string
	add := func(name string) {
		if !slices.Contains(columns, name) {
			columns = append(columns, name)
		}
	}
	for _, name := range candidates {
		if description, isNamed := s.Describe(name); isNamed {
			if len(asked) > 0 || inUse.Has(description.Type) {
				add(description.String())
			}
			continue
		}
		for _, t := range s.Attributes() {
			if inUse.Has(t) && (name == "*" && !t.Operational || name == "+" && t.Operational) {
				add(t.Name)
			}
		}
	}
	return columns, nil
}

// attributeCensus notes the attribute descriptions that entries hold.
type attributeCensus struct{ seen map[string]bool }

func (c *attributeCensus) Visit(_ *store.View, _ *store.Record, attributes []entry.Packed) (bool, error) {
	for _, attribute := range attributes {
		c.seen[attribute.Name] = true
	}
	return false, nil
}

func (*attributeCensus) Flush() error { return nil }
