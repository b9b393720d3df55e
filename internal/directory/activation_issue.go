package directory

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// CodeRequest says whom activation codes are for: one of Person, Class and School.
type CodeRequest struct {
	Person string `json:"person,omitempty" doc:"A login, an id or a DN."`
	Class  string `json:"class,omitempty" doc:"The name, id or DN of a class, or of any other group."`
	School string `json:"school,omitempty" doc:"A UAI, an id or a DN."`
	// Who narrows a school, which is otherwise everyone in it, or a class, which is
	// otherwise its members.
	Who string `json:"who,omitempty" enum:"pupils,relatives,staff" doc:"Only these, of the class or the school."`
	// WithPassword includes the accounts that have one. It works until the code is used.
	WithPassword bool `json:"with_password,omitempty" doc:"Also for accounts that already have a password."`
	// Days replaces accounts.activation_days, which it may not exceed.
	Days int `json:"days,omitempty" doc:"How long the codes last, if less than the directory's setting."`
}

// IssuedCode is one slip of paper.
type IssuedCode struct {
	Account
	Code string `json:"code"`
	// Classes are a pupil's, or those of the Pupils through whom a relative gets the slip.
	Classes []string `json:"classes,omitempty"`
	Pupils  []string `json:"pupils,omitempty"`
}

// SkippedAccount is someone who got no code.
type SkippedAccount struct {
	Summary
	Reason string `json:"reason" enum:"not_allowed,inactive,has_password"`
}

// IssuedCodes is the only place where codes ever appear.
type IssuedCodes struct {
	Expires time.Time        `json:"expires"`
	Codes   []IssuedCode     `json:"codes"`
	Skipped []SkippedAccount `json:"skipped"`
}

// Table returns a header and a row for each code, in French since schools print it.
func (issued IssuedCodes) Table() [][]string {
	rows := [][]string{{"nom", "identifiant", "code", "expiration", "classes", "élèves"}}
	expires := issued.Expires.Local().Format("02/01/2006")
	for _, c := range issued.Codes {
		rows = append(rows, []string{c.Name, c.Login, c.Code, expires, strings.Join(c.Classes, ", "), strings.Join(c.Pupils, ", ")})
	}
	return rows
}

// SkippedTable returns, in the columns of Table, a row for each who got no code.
func (issued IssuedCodes) SkippedTable() (rows [][]string) {
	causes := map[string]string{"not_allowed": "hors de vos droits", "inactive": "compte inactif", "has_password": "a déjà un mot de passe"}
	for _, skipped := range issued.Skipped {
		rows = append(rows, []string{skipped.Name, "", "(" + causes[skipped.Reason] + ")", "", "", ""})
	}
	return rows
}

// maxCodes keeps the change set small, and is more than any school has people.
const maxCodes = 20_000

func (r CodeRequest) check(policy AccountPolicy) error {
	named := slices.DeleteFunc([]string{r.Person, r.Class, r.School}, func(name string) bool { return name == "" })
	switch {
	case len(named) != 1:
		return result.Errorf(result.ConstraintViolation, "name one person, one class or one school")
	case !slices.Contains([]string{"", "pupils", "relatives", "staff"}, r.Who), r.Who != "" && r.Person != "":
		return result.Errorf(result.ConstraintViolation, "who is pupils, relatives or staff, and goes with a class or a school")
	case r.Days < 0 || r.Days > policy.ActivationDays:
		return result.Errorf(result.ConstraintViolation, "a code lasts from 1 to %d days (accounts.activation_days)", policy.ActivationDays)
	}
	return nil
}

// IssueCodes draws activation codes (SDET 8.2.1.1) for those whose password the
// actor may reset. Each replaces the account's earlier one.
func (d *Directory) IssueCodes(ctx context.Context, actor *Actor, request CodeRequest) (IssuedCodes, error) {
	if !actor.Confidential {
		return IssuedCodes{}, errCleartext
	}
	if err := request.check(d.options.Accounts); err != nil {
		return IssuedCodes{}, err
	}
	// Better to learn now than from a whole school that no code can be used.
	if _, err := d.Terms(); err != nil {
		return IssuedCodes{}, err
	}
	return produce(d, func(current *edition) (issued IssuedCodes, err error) {
		_, err = current.write(ctx, actor, "issue activation codes", WriteOptions{}, true, func(t *transaction) (err error) {
			if t.viewer, err = current.viewerOf(t.v, actor); err == nil {
				issued, err = t.issueCodes(request)
			}
			return err
		})
		if err != nil {
			return IssuedCodes{}, err
		}
		return issued, nil
	})
}

func (t *transaction) issueCodes(request CodeRequest) (IssuedCodes, error) {
	d, w := t.d, t.viewer
	people, pupilsOf, err := t.audienceOf(request)
	if err != nil {
		return IssuedCodes{}, err
	}
	expires := d.Now().AddDate(0, 0, cmp.Or(request.Days, d.options.Accounts.ActivationDays)).UTC().Truncate(time.Second)
	issued, isAllowed := IssuedCodes{expires, []IssuedCode{}, []SkippedAccount{}}, w.role == roleAdministrator
	issuer := t.v.Record(w.self).First(d.types.uuid)
	for r := range t.v.Each(people) {
		if w.sight(t.v, r) == nil || request.Person == "" && d.standingOf(r).departed {
			continue
		}
		reason := t.whyNoCode(r, request.WithPassword)
		if isAllowed = isAllowed || reason != "not_allowed"; reason != "" {
			issued.Skipped = append(issued.Skipped, SkippedAccount{*w.summary(t.v, r), reason})
			continue
		}
		slip := t.newSlip(r, pupilsOf[r.ID])
		row := &activationRow{Digest: codeDigest(slip.ID, slip.Code), Expires: expires, Password: d.passwordMark(r), Issuer: issuer}
		issued.Codes, t.ops = append(issued.Codes, slip), append(t.ops, putRow(t.v, activationsTable, slip.ID, row))
	}
	// Those skipped would otherwise show who is in a group to someone with no business there.
	if !isAllowed && (len(issued.Skipped) > 0 || len(w.powers) == 0) {
		return IssuedCodes{}, errDenied("you may reset none of these people's passwords")
	}
	slices.SortStableFunc(issued.Codes, func(a, b IssuedCode) int {
		return cmp.Or(slices.Compare(a.Classes, b.Classes), slices.Compare(a.Pupils, b.Pupils), cmp.Compare(a.Login, b.Login))
	})
	return issued, nil
}

func (t *transaction) whyNoCode(r *store.Record, withPassword bool) string {
	d, standing := t.d, t.d.standingOf(r)
	switch {
	case r.ID == t.viewer.self || !t.viewer.mayReplace(t.v, r, "userPassword"):
		return "not_allowed"
	// An account that has yet to start gets its code beforehand.
	case standing.departed, standing.suspended, compareTime(r, d.types.validUntil, d.Now()) < 0:
		return "inactive"
	case !withPassword && r.Values(d.types.password) != nil:
		return "has_password"
	}
	return ""
}

func (t *transaction) newSlip(r *store.Record, pupils []store.ID) IssuedCode {
	d, w := t.d, t.viewer
	slip := IssuedCode{Account: d.accountOf(r), Code: newActivationCode()}
	slip.Name = w.summary(t.v, r).Name
	classes := d.schema.MustAttribute("ENTEleveClasses")
	for _, id := range append(pupils, r.ID) {
		pupil := t.v.Record(id)
		if id != r.ID {
			slip.Pupils = append(slip.Pupils, w.summary(t.v, pupil).Name)
		}
		if w.sight(t.v, pupil).Attributes.Has(classes) {
			for _, value := range entry.Unpack(pupil.Values(classes)) {
				_, code := cutReference(classes, value)
				slip.Classes = append(slip.Classes, strings.TrimPrefix(code, "$"))
			}
		}
	}
	slices.Sort(slip.Classes)
	slip.Classes = slices.Compact(slip.Classes)
	return slip
}

// audienceOf returns the people of a request, and for the relatives among them the
// pupils who bring them in. A mere contact gets no code but by name.
func (t *transaction) audienceOf(request CodeRequest) (people *roaring.Bitmap, pupilsOf map[store.ID][]store.ID, err error) {
	d, w := t.d, t.viewer
	members, err := t.membersFor(request)
	if err != nil || request.Person != "" {
		return members, nil, err
	}
	if members.GetCardinality() > maxCodes {
		return nil, nil, result.Errorf(result.AdminLimitExceeded, "codes are issued for at most %d people at once: go by school or by class", maxCodes)
	}
	people, pupilsOf = roaring.New(), map[store.ID][]store.ID{}
	wants := func(who string) bool { return request.Who == who || request.Who == "" && request.School != "" }
	for r := range t.v.Each(members) {
		sight := w.sight(t.v, r)
		if sight == nil || d.roleOf(r) != rolePerson || d.standingOf(r).departed {
			continue
		}
		if request.Class != "" && request.Who == "" || wants("pupils") && d.isPupil(r) || wants("staff") && !d.isPupil(r) {
			people.Add(r.ID)
		}
		if wants("relatives") && d.isPupil(r) {
			for _, relative := range t.responsibleFor(r, sight) {
				people.Add(relative)
				pupilsOf[relative] = append(pupilsOf[relative], r.ID)
			}
		}
	}
	return people, pupilsOf, nil
}

// membersFor leaves out those who are in a school only as relatives.
func (t *transaction) membersFor(request CodeRequest) (*roaring.Bitmap, error) {
	d, w, kind := t.d, t.viewer, KindStructure
	if request.Person != "" {
		kind = KindPerson
	} else if request.Class != "" {
		kind = KindGroup
	}
	r, err := w.lookUp(t.v, kind, cmp.Or(request.Person, request.Class, request.School))
	switch {
	case err != nil:
		return nil, err
	case kind == KindPerson:
		return roaring.BitmapOf(r.ID), nil
	case kind == KindGroup:
		return t.v.Members(r.ID), unless(w.sight(t.v, r).Attributes.Has(d.types.member), errDenied("you may not read the members of this group"))
	}
	members := roaring.New()
	for person := range t.v.Each(t.v.Referrers(r.DN)) {
		if d.categories[person.Class] == categoryPerson && d.schoolsOf(t.v, person, func(*store.Record, standing) bool { return false }).has(r.DN) {
			members.Add(person.ID)
		}
	}
	return members, nil
}

// responsibleFor returns those who answer for a pupil, where the viewer reads that
// link or may reset their password.
func (t *transaction) responsibleFor(pupil *store.Record, sight *store.Sight) (relatives []store.ID) {
	d := t.d
	for r := range t.v.Each(t.v.Referrers(pupil.DN)) {
		if d.roleOf(r) == rolePerson && slices.Contains(d.childrenOf(t.v, r), pupil.ID) && t.viewer.sight(t.v, r) != nil &&
			(sight.Attributes.Has(d.types.relatives) || sight != &t.viewer.redListed && t.viewer.mayReplace(t.v, r, "userPassword")) {
			relatives = append(relatives, r.ID)
		}
	}
	return relatives
}
