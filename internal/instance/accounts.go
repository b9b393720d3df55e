package instance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Application is an application's account.
type Application struct {
	Name        string   `json:"name"`
	DN          string   `json:"dn"`
	Description string   `json:"description,omitempty"`
	Grants      []string `json:"grants"`
	// Password is set only on the way in, and when one has been drawn.
	Password string `json:"password,omitempty"`
}

func (i *Instance) applicationDN(name string) string {
	return ent.Under(i.Directory.Layout().ApplicationsDN(), "ENTApplicationId", name)
}

// AddApplication makes an account, and returns its DN.
var AddApplication = newCommand("app add", func(ctx context.Context, i *Instance, app Application, _ Progress) (string, error) {
	e := &entry.Entry{DN: i.applicationDN(app.Name)}
	e.Set("objectClass", "top", "ENTApplication")
	e.Set("ENTApplicationId", app.Name)
	e.Set("ENTApplicationNom", app.Name)
	e.Set("userPassword", app.Password)
	e.Set("annuaireGrant", app.Grants...)
	if app.Description != "" {
		e.Set("ENTApplicationDesc", app.Description)
	}
	_, err := i.Directory.Add(ctx, i.administrator(), e, directory.WriteOptions{})
	return e.DN, about("application "+app.Name, err)
})

// findApplication takes the name of an account that AddApplication made, or the
// DN of any entry. isBorn says that its class alone makes it an application.
func (i *Instance) findApplication(name string) (found *entry.Entry, isBorn bool, err error) {
	err = i.Directory.Inspect(i.administrator(), func(v *store.View) error {
		r := cmp.Or(v.Find(i.applicationDN(name)), v.Find(name))
		switch {
		case r == nil:
			return result.Errorf(result.NoSuchObject, "no such entry")
		case string(r.DN) == i.Directory.Layout().AdminDN():
			return errors.New("this is the administrator")
		}
		found = r.Entry()
		isBorn = ent.HasClass(v.Schema(), found, applicationClasses...)
		return nil
	})
	return found, isBorn, err
}

var applicationClasses = []string{"ENTApplication", "supannApplication"}

func (i *Instance) replaceGrants(ctx context.Context, name string, grants []string) error {
	changes := []entry.Modification{{Op: entry.ModReplace, Attribute: entry.Attribute{Name: "annuaireGrant", Values: grants}}}
	_, err := i.Directory.Modify(ctx, i.administrator(), name, changes, directory.WriteOptions{})
	return err
}

// SetGrants replaces the grants of an application, and returns its DN. Any other
// account becomes an application, where it stands.
var SetGrants = newCommand("app grant", func(ctx context.Context, i *Instance, app Application, _ Progress) (string, error) {
	e, isBorn, err := i.findApplication(app.Name)
	if err != nil {
		return "", about("application "+app.Name, err)
	}
	if !isBorn && len(app.Grants) == 0 {
		app.Grants = []string{directory.ApplicationGrant}
	}
	return e.DN, about("application "+app.Name, i.replaceGrants(ctx, e.DN, app.Grants))
})

// RevokeApplication undoes what SetGrants made of an account, and returns its DN.
var RevokeApplication = newCommand("app revoke", func(ctx context.Context, i *Instance, name string, _ Progress) (string, error) {
	e, isBorn, err := i.findApplication(name)
	switch {
	case err != nil:
	case isBorn:
		err = errors.New("its class makes it an application: change its grants, or remove it")
	case e.Get("annuaireGrant") == nil:
		err = errNoApplication
	default:
		return e.DN, about("application "+name, i.replaceGrants(ctx, e.DN, nil))
	}
	return "", about("application "+name, err)
})

var errNoApplication = errors.New("this entry is not an application")

// DeleteApplication deletes an account, and returns its DN.
var DeleteApplication = newCommand("app delete", func(ctx context.Context, i *Instance, name string, _ Progress) (string, error) {
	e, isBorn, err := i.findApplication(name)
	if err == nil && !isBorn && e.Get("annuaireGrant") == nil {
		err = errNoApplication
	}
	if err != nil {
		return "", about("application "+name, err)
	}
	_, err = i.Directory.Delete(ctx, i.administrator(), e.DN, directory.WriteOptions{})
	return e.DN, about("application "+name, err)
})

// ListApplications lists the accounts.
var ListApplications = newCommand("app list", func(_ context.Context, i *Instance, _ struct{}, _ Progress) ([]Application, error) {
	apps, kinds := []Application{}, []filter.Filter{filter.Has("annuaireGrant")}
	for _, class := range applicationClasses {
		kinds = append(kinds, filter.Eq("objectClass", class))
	}
	isMark := func(grant string) bool { return strings.EqualFold(grant, directory.ApplicationGrant) }
	err := i.Directory.Inspect(i.administrator(), func(v *store.View) error {
		for record := range v.Each(i.Directory.Find(v, filter.Any(kinds...))) {
			e := record.Entry()
			apps = append(apps, Application{
				Name: cmp.Or(e.First("ENTApplicationId"), e.First("cn"), e.First("uid")), DN: e.DN,
				Description: cmp.Or(e.First("ENTApplicationDesc"), e.First("description")),
				Grants:      slices.DeleteFunc(append([]string{}, e.Get("annuaireGrant")...), isMark),
			})
		}
		return nil
	})
	return apps, err
})

// SetPassword resets a password, and returns the DN of the account. That may
// also be given as an application's name, or as "admin".
var SetPassword = newCommand("passwd", func(ctx context.Context, i *Instance, request directory.PasswordChange, _ Progress) (string, error) {
	accounts := []string{request.Account}
	if strings.EqualFold(request.Account, "admin") {
		accounts = []string{i.Directory.Layout().AdminDN()}
	} else if !strings.Contains(request.Account, "=") {
		accounts = append(accounts, i.applicationDN(request.Account))
	}
	// Anyone can take an application's name as their alias.
	if err := i.refuseAmbiguous(accounts); err != nil {
		return "", about(request.Account, err)
	}
	given := request.Account
	var name string
	var err error
	for _, request.Account = range accounts {
		if name, err = i.Directory.ChangePassword(ctx, i.administrator(), request); result.CodeOf(err) != result.NoSuchObject {
			break
		}
	}
	return name, about(given, err)
})

// ResetSecondFactor ends the enrolment of a person or of "admin", and returns their DN.
var ResetSecondFactor = newCommand("person reset-second-factor", func(ctx context.Context, i *Instance, person string, _ Progress) (string, error) {
	name, err := i.Directory.ResetSecondFactor(ctx, i.administrator(), person)
	return name, about(person, err)
})

func (i *Instance) refuseAmbiguous(accounts []string) error {
	return i.Directory.Inspect(i.administrator(), func(v *store.View) error {
		isPerson := slices.ContainsFunc(i.Directory.SignInAttributes(), func(attribute string) bool {
			return len(v.Holders(v.Schema().MustAttribute(attribute), accounts[0])) > 0
		})
		if len(accounts) > 1 && isPerson && v.Find(accounts[1]) != nil {
			return fmt.Errorf("both a person and an application have this name: give a DN, such as %s", accounts[1])
		}
		return nil
	})
}

func about(subject string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", subject, err)
	}
	return nil
}
