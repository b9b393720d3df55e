package annuaire

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
	"text/tabwriter"

	"annuaire/internal/config"
	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/store"
)

const (
	demoEntrance = "cli"
	// newcomer is the kind of user who gets an activation code in place of a password.
	newcomer    = "newcomer"
	demoURLMark = " # set by annuaire demo"
)

// demoUser is someone to try the pages as. Their kind also names their password's file.
type demoUser struct{ kind, login, secret string }

// demoURLLine is web.url as the template or an earlier demo left it.
var demoURLLine = regexp.MustCompile(`(?m)^(\[web\]\n(?:[^\[\n].*\n|\n)*?)(?:#url = ""|url = ".*"` + demoURLMark + `)$`)

// setSiteURL sets web.url, unless someone chose another, and returns the settings' file for a later serve.
func (d *demo) setSiteURL(web *config.Web, url string) ([]byte, error) {
	settings, err := os.ReadFile(d.path(config.FileName))
	if err != nil || !demoURLLine.Match(settings) || web.URL != "" && !bytes.Contains(settings, []byte(demoURLMark)) {
		return settings, err
	}
	web.URL = url
	return demoURLLine.ReplaceAll(settings, fmt.Appendf(nil, "${1}url = %q%s", url, demoURLMark)), nil
}

// casting gives each kind of user a different person. A small demo may lack some kinds.
type casting struct {
	d     *directory.Directory
	login string
	users []demoUser
	err   error
}

// add returns an empty entry if nobody fits.
func (c *casting) add(kind string, conditions ...filter.Filter) *entry.Entry {
	found := new(entry.Entry)
	if c.err != nil {
		return found
	}
	c.err = c.d.Inspect(c.d.Administrator(demoEntrance), func(v *store.View) error {
		for r := range v.Each(c.d.Find(v, filter.All(append(conditions, filter.Has(c.login))...))) {
			e := r.Entry()
			isTaken := slices.ContainsFunc(c.users, func(user demoUser) bool { return user.login == e.First(c.login) })
			if !isTaken && e.Get("ENTPersonDateDepart") == nil && e.Get("ENTPersonDateFinValidite") == nil {
				found, c.users = e, append(c.users, demoUser{kind: kind, login: e.First(c.login)})
				break
			}
		}
		return nil
	})
	return found
}

// empower lets someone change the people of some schools, or with none of the whole directory.
func (c *casting) empower(ctx context.Context, holder *entry.Entry, schools ...string) {
	if c.err == nil && holder.DN != "" {
		_, c.err = c.d.GiveGrant(ctx, c.d.Administrator(demoEntrance), directory.GrantRequest{
			Holder: holder.DN, Schools: schools, WholeDirectory: schools == nil, Kinds: []directory.Kind{directory.KindPerson},
			Attributes: []string{directory.AllAttributes}, Rights: []directory.Right{directory.RightModify},
		})
	}
}

func (*schoolTour) cast(ctx context.Context, d *directory.Directory) ([]demoUser, error) {
	c := &casting{d: d, login: "ENTPersonLogin"}
	is := func(profile string) filter.Filter { return filter.Eq("ENTPersonProfils", profile) }
	school := c.add("head", is("National_DIR")).First("ENTPersonStructRattach")
	inSchool := filter.Eq("ENTPersonStructRattach", school)
	c.empower(ctx, c.add("secretary", is("National_ETA"), inSchool), school)
	c.add("teacher", is("National_ENS"), inSchool, filter.Has("ENTAuxEnsClasses"))
	pupil := c.add("pupil", is("National_ELV"), inSchool, filter.Has("ENTEleveClasses"), filter.Has("ENTElevePersRelEleve"))
	c.add("parent", is("National_TUT"), filter.Eq("ENTAuxPersRelEleveEleve", pupil.DN))
	c.add(newcomer, is("National_TUT"))
	return c.users, c.err
}

func (u *universityTour) cast(ctx context.Context, d *directory.Directory) ([]demoUser, error) {
	c := &casting{d: d, login: "supannAliasLogin"}
	c.empower(ctx, c.add("secretary", filter.Eq(c.login, u.made.Secretary)))
	c.add("teacher", filter.Eq("eduPersonPrimaryAffiliation", "faculty"))
	c.add("student", filter.Eq(c.login, u.made.Student))
	c.add(newcomer, filter.Eq("eduPersonPrimaryAffiliation", "student"))
	return c.users, c.err
}

// openAccounts gives each of a tour's users a way in, unless the tour has already.
func (d *demo) openAccounts(ctx context.Context, t tour, served *directory.Directory) ([]demoUser, error) {
	users, err := t.cast(ctx, served)
	if err != nil {
		return nil, err
	}
	users = slices.Insert(users, 0, demoUser{kind: "admin", login: "admin"})
	for i, user := range users {
		if users[i].secret = d.passwords[user.kind]; users[i].secret != "" {
			continue
		}
		if users[i].secret, err = d.openAccount(ctx, served, user); err != nil {
			return nil, fmt.Errorf("the demo's %s, %s: %w", user.kind, user.login, err)
		}
	}
	return users, nil
}

func (d *demo) openAccount(ctx context.Context, served *directory.Directory, user demoUser) (string, error) {
	admin := served.Administrator(demoEntrance)
	if user.kind == newcomer {
		issued, err := served.IssueCodes(ctx, admin, directory.CodeRequest{Person: user.login, WithPassword: true})
		if err != nil {
			return "", err
		} else if len(issued.Codes) == 0 {
			return "", fmt.Errorf("no activation code: %v", issued.Skipped)
		}
		return issued.Codes[0].Code, nil
	}
	secret, err := d.newPassword(user.kind)
	if err == nil {
		_, err = served.ChangePassword(ctx, admin, directory.PasswordChange{Account: user.login, New: secret, Permanent: true})
	}
	return secret, err
}

func (d *demo) printUsers(users []demoUser) {
	fmt.Fprintf(d.out, "\nIn a browser, at http://%s/\n\n", d.httpAddress)
	notes := map[string]string{"secretary": "\t(holds a grant on people)", newcomer: "\t(a code, for /activation)"}
	table := tabwriter.NewWriter(d.out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "  AS\tLOGIN\tPASSWORD")
	for _, user := range users {
		fmt.Fprintf(table, "  %s\t%s\t%s%s\n", user.kind, user.login, user.secret, notes[user.kind])
	}
	_ = table.Flush() // nowhere is left to report a terminal's failure
}
