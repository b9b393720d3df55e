package instance

import (
	"context"
	"fmt"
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

// SetGrants replaces the grants of an application, and returns its DN.
var SetGrants = newCommand("app grant", func(ctx context.Context, i *Instance, app Application, _ Progress) (string, error) {
	name := i.applicationDN(app.Name)
	changes := []entry.Modification{{Op: entry.ModReplace, Attribute: entry.Attribute{Name: "annuaireGrant", Values: app.Grants}}}
	_, err := i.Directory.Modify(ctx, i.administrator(), name, changes, directory.WriteOptions{})
	return name, about("application "+app.Name, err)
})

// RemoveApplication deletes an account by name, and returns its DN.
var RemoveApplication = newCommand("app remove", func(ctx context.Context, i *Instance, name string, _ Progress) (string, error) {
	_, err := i.Directory.Delete(ctx, i.administrator(), i.applicationDN(name), directory.WriteOptions{})
	return i.applicationDN(name), about("application "+name, err)
})

// ListApplications lists the accounts.
var ListApplications = newCommand("app list", func(_ context.Context, i *Instance, _ struct{}, _ Progress) ([]Application, error) {
	apps := []Application{}
	err := i.Directory.Inspect(i.administrator(), func(v *store.View) error {
		for record := range v.Each(i.Directory.Find(v, filter.Eq("objectClass", "ENTApplication"))) {
			e := record.Entry()
			apps = append(apps, Application{
				Name: e.First("ENTApplicationId"), DN: e.DN, Description: e.First("ENTApplicationDesc"),
				Grants: append([]string{}, e.Get("annuaireGrant")...),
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

func (i *Instance) refuseAmbiguous(accounts []string) error {
	return i.Directory.Inspect(i.administrator(), func(v *store.View) error {
		isPerson := !i.Directory.Find(v, filter.Any(filter.Eq("ENTPersonLogin", accounts[0]), filter.Eq("ENTPersonAlias", accounts[0]))).IsEmpty()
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
