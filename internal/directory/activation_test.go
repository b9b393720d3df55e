package directory_test

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

func (w world) issue(actor *directory.Actor, request directory.CodeRequest) (codes map[string]string, skipped []string) {
	w.t.Helper()
	issued, err := w.IssueCodes(w.t.Context(), actor, request)
	w.must(err)
	codes = map[string]string{}
	for _, slip := range issued.Codes {
		codes[strings.TrimPrefix(slip.Login, "login.")] = slip.Code
	}
	for _, account := range issued.Skipped {
		skipped = append(skipped, account.Name+" "+account.Reason)
	}
	return codes, skipped
}

func (w world) checkCode(uid, code string) error {
	_, err := w.CheckCode(w.t.Context(), local, "login."+uid, code)
	return err
}

func TestCodesGoToThoseWhosePasswordOneMayReset(t *testing.T) {
	t.Parallel()
	w := populated(t)
	w.Load(pupil("neuf", schoolA))
	w.must(w.modify(w.Admin, person("mere"), plus("ENTAuxPersRelEleveEleve", person("ailleurs"))))
	chef := w.as(person("chef"))
	for _, test := range []struct {
		request        directory.CodeRequest
		codes, skipped string
	}{
		{directory.CodeRequest{Class: uaiA + "_6A"}, "", "eleve has_password,rouge has_password"},
		{directory.CodeRequest{Class: uaiA + "_6A", Who: "relatives", WithPassword: true}, "parent", "mere not_allowed"},
		{directory.CodeRequest{School: uaiA, Who: "staff", WithPassword: true}, "prof", "chef not_allowed"},
		{directory.CodeRequest{School: uaiA, WithPassword: true}, "eleve camarade rouge neuf parent prof", "suspendu inactive,mere not_allowed,chef not_allowed"},
	} {
		codes, skipped := w.issue(chef, test.request)
		var got []string
		for uid := range codes {
			got = append(got, uid)
		}
		w.same(got, strings.Fields(test.codes)...)
		w.same(skipped, strings.Split(test.skipped, ",")...)
	}
	refused := func(actor *directory.Actor, request directory.CodeRequest) error {
		_, err := w.IssueCodes(t.Context(), actor, request)
		return err
	}
	w.wants(absent, refused(chef, directory.CodeRequest{Person: "login.ailleurs"}))
	w.wants(denied, refused(w.as(person("prof")), directory.CodeRequest{School: uaiA}))
	w.wants(denied, refused(w.as(app("plain")), directory.CodeRequest{School: uaiA}))
	w.wants(violates, refused(chef, directory.CodeRequest{School: uaiA, Person: "login.neuf"}))
	w.wants(violates, refused(chef, directory.CodeRequest{School: uaiA, Days: 61}))
	w.wants(result.ConfidentialityRequired, refused(chef.Through(directory.Client{}), directory.CodeRequest{School: uaiA}))
}

func TestACodeWorksOnceEvenDuringAFeed(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(pupil("neuf", schoolA))
	acceptance := directory.Acceptance{Password: "un mot à moi", Accepts: true, Version: "none"}
	var code string
	var invitation *directory.Invitation
	w.must(w.RunBatch(t.Context(), w.Admin, "test", func(b *directory.Batch) error {
		w.must(b.Put("test", "key", "", "value"))
		ended := make(chan error)
		go func() {
			issued, err := w.IssueCodes(t.Context(), w.Admin, directory.CodeRequest{Person: "login.neuf"})
			if err == nil {
				code = issued.Codes[0].Code
				asTyped := strings.NewReplacer("-", " ", "0", "o", "1", "l").Replace(strings.ToLower(code))
				invitation, err = w.CheckCode(t.Context(), local, "Login.Neuf", asTyped)
			}
			if err == nil {
				w.wants(violates, w.Activate(t.Context(), invitation, directory.Acceptance{Password: acceptance.Password, Version: "none"}), "accept")
				w.wantsReason(directory.PasswordTooShort, w.Activate(t.Context(), invitation, directory.Acceptance{Password: "court", Accepts: true, Version: "none"}))
				err = w.Activate(t.Context(), invitation, acceptance)
			}
			ended <- err
		}()
		return <-ended
	}))
	if actor := w.signIn("login.neuf", acceptance.Password); len(w.values(actor, person("neuf"), "annuaireActivationTime")) != 1 {
		t.Error("the activation has no time")
	}
	w.wants(result.InvalidCredentials, w.Activate(t.Context(), invitation, acceptance))

	w.must(w.Inspect(w.Admin, func(v *store.View) error {
		for header, err := range v.Log(1) {
			w.must(err)
			ops, err := v.Ops(&header, 0)
			w.must(err)
			for _, op := range ops {
				if strings.Contains(op.New, code) || strings.Contains(op.New, strings.ReplaceAll(code, "-", "")) {
					t.Errorf("the code is in a row of %s", op.Table)
				}
			}
		}
		return nil
	}))
}

func TestWhatEndsACode(t *testing.T) {
	t.Parallel()
	now := time.Now()
	w := newWorld(t, func(options *directory.Options) { options.Now = func() time.Time { return now } })
	w.Load(pupil("a", schoolA) + pupil("b", schoolA) + pupil("c", schoolA) + pupil("d", schoolA))
	codes, _ := w.issue(w.Admin, directory.CodeRequest{School: uaiA, Days: 2})
	for uid, code := range codes {
		w.must(w.checkCode(uid, code))
	}
	fresh, _ := w.issue(w.Admin, directory.CodeRequest{Person: "login.a"})
	w.must(w.Replace(w.Admin, person("b"), "userPassword", ssha(firstPassword)))
	w.must(w.Replace(w.Admin, person("c"), "ENTPersonSuspendu", "TRUE"))
	const same = "the login or the code is wrong"
	for _, uid := range []string{"a", "b", "c"} {
		w.wants(result.InvalidCredentials, w.checkCode(uid, codes[uid]), same)
	}
	w.wants(result.InvalidCredentials, w.checkCode("nobody", codes["d"]), same)
	now = now.AddDate(0, 0, 3)
	w.wants(result.InvalidCredentials, w.checkCode("d", codes["d"]), same)
	w.must(w.checkCode("a", fresh["a"]))
}

func TestWrongCodesAreDelayed(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, func(options *directory.Options) { options.Passwords.FreeFailures = 1 })
		w.Load(pupil("a", schoolA))
		codes, _ := w.issue(w.Admin, directory.CodeRequest{Person: "login.a"})
		w.wants(result.InvalidCredentials, w.checkCode("a", "0000-0000-0000"))
		start := time.Now()
		if w.must(w.checkCode("a", codes["a"])); time.Since(start) != 250*time.Millisecond {
			t.Errorf("the next attempt waited %v", time.Since(start))
		}
	})
}

func TestReservedAliases(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(pupil("eleve", schoolA) + head("chef", schoolA))
	self := w.as(person("eleve"))
	for _, alias := range []string{"admin", "Vie.Scolaire2", "secrétariat"} {
		w.wants(violates, w.Replace(self, person("eleve"), "ENTPersonAlias", alias), "reserved")
	}
	w.wants(violates, w.Replace(self, person("eleve"), "ENTPersonAlias", "\u0430dmin"), "alphabets")
	w.wants(violates, w.Replace(self, person("eleve"), "ENTPersonAlias", "zoe:6a"), "colon")
	for _, alias := range []string{"garance", "Maëlle.Œuvray2", "Олена"} {
		w.must(w.Replace(self, person("eleve"), "ENTPersonAlias", alias))
	}
	w.must(w.Replace(w.Admin, person("chef"), "ENTPersonAlias", "direction"))
	w.must(w.Replace(w.as(person("chef")), person("chef"), "ENTPersonAutresMobiles", "0600000000"))
}

func TestAnAliasReceivesNothingMeantForAnotherEntry(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(pupil("eleve", schoolA) + strings.Replace(pupil("homonyme", schoolA), "cn: homonyme", "cn: zozo", 1) + groupOf(group("gestionnaires"), "member: "+person("homonyme")))
	self := w.as(person("eleve"))
	lookUp := func(kind directory.Kind, alias string) error {
		w.must(w.Replace(self, person("eleve"), "ENTPersonAlias", alias))
		found, err := w.LookUp(w.Admin, kind, alias)
		if err == nil && found.DN != person("eleve") {
			t.Errorf("%s finds %s", alias, found.DN)
		}
		return err
	}
	w.must(lookUp(directory.KindEntry, "zozo"))
	w.wants(absent, lookUp(directory.KindPerson, "5f0c2a1e-0000-4000-8000-000000000000"))
	w.wants(violates, lookUp(directory.KindEntry, uaiA), "more than one")
	w.must(lookUp(directory.KindPerson, "gestionnaires"))
	_, err := w.GiveGrant(t.Context(), w.Admin, directory.CentralGrant("gestionnaires"))
	w.wants(violates, err, "more than one")
}

// Its holder goes on using the account, and does not know that a second key exists.
func TestACodeBesideAPasswordNeedsItsIssuersRight(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	for _, uid := range []string{"prof", "eleve"} {
		w.must(w.Replace(w.Admin, person(uid), "userPassword", ssha(firstPassword)))
	}
	grant := w.give(w.chef, onSchoolA("login.secretaire", "userPassword"))
	codes, _ := w.issue(w.who("secretaire"), directory.CodeRequest{School: uaiA, WithPassword: true})
	w.must(w.checkCode("prof", codes["prof"]))
	w.give(w.Admin, directory.CentralGrant(person("prof")))
	w.wants(result.InvalidCredentials, w.checkCode("prof", codes["prof"]))

	w.must(w.checkCode("eleve", codes["eleve"]))
	w.must(w.revoke(w.chef, grant))
	w.wants(result.InvalidCredentials, w.checkCode("eleve", codes["eleve"]))
	w.must(w.checkCode("camarade", codes["camarade"])) // a first sign-in's slip outlasts its issuer
}

func TestAKeptCodeOpensNoAccountThatHasOutgrownItsIssuer(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(head("chef", schoolA) + teacher("profb", schoolB) + teacher("double", schoolA) +
		teacher("promu", schoolA) + teacher("central", schoolA) + teacher("joint", schoolA) + teacher("local", schoolA))
	codes, _ := w.issue(w.as(person("chef")), directory.CodeRequest{School: uaiA})
	w.must(w.Replace(w.Admin, person("promu"), "ENTPersonFonctions", schoolB+"$DIR$DIRECTION"))
	_, err := w.GiveGrant(t.Context(), w.Admin, directory.CentralGrant(person("central")))
	w.must(err)
	w.must(w.reconcile(w.Admin, "joint", "profb"))
	w.must(w.reconcile(w.Admin, "local", "double"))
	w.must(w.checkCode("local", codes["local"]))
	for _, uid := range []string{"promu", "central", "joint"} {
		w.wants(result.InvalidCredentials, w.checkCode(uid, codes[uid]))
		fresh, _ := w.issue(w.Admin, directory.CodeRequest{Person: "login." + uid})
		w.must(w.checkCode(uid, fresh[uid]))
	}
}
