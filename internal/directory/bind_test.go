package directory_test

import (
	"crypto/pbkdf2"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"reflect"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/bcrypt"

	"annuaire/internal/change"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/ent"
	"annuaire/internal/password"
	"annuaire/internal/result"
)

const wrong = result.InvalidCredentials

// The log's zstd coders make a channel at first use. If that were in a synctest
// bubble, the next test to use them would crash.
func TestMain(m *testing.M) {
	var writer change.ChunkWriter
	op := change.PutRow("table", "key", "", "value")
	writer.Append(&op)
	if _, err := writer.Seal().Ops(); err != nil {
		panic(err)
	}
	m.Run()
}

func TestBindByDNLoginOrAlias(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(adult("lea", withPassword, "ENTPersonAlias: Léa") +
		groupOf(group("sosie"), "objectClass: extensibleObject", "ENTPersonLogin: login.lea"))
	for _, name := range []string{"UID=Lea, " + directorytest.People, "LOGIN.lea", "le\u0301a"} {
		if actor := w.signIn(name, firstPassword); actor.DN != person("lea") {
			t.Errorf("%s signs in as %s", name, actor.DN)
		}
	}
	_, err := w.Authenticate(t.Context(), directory.Client{Address: "192.0.2.1"}, "login.lea", firstPassword)
	w.wants(result.ConfidentialityRequired, err)
	exposed := w.as(person("lea")).Through(directory.Client{Address: "192.0.2.1"})
	w.wants(result.ConfidentialityRequired, w.passwd(exposed, "", "un autre secret"))
}

func TestFailedBindsAllLookAlike(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(adult("lea", withPassword) + adult("sans") + adult("vide", "userPassword: "+ssha("")) + adult("suspendu", withPassword, "ENTPersonSuspendu: TRUE"))
	unknown := w.bind("login.inconnu", "pas le bon")
	w.wants(wrong, unknown)
	for _, c := range [][2]string{
		{person("inconnu"), "pas le bon"}, {"login.lea", "pas le bon"}, {"login.sans", "pas le bon"}, {"login.suspendu", "pas le bon"},
		{"login.lea", ssha(firstPassword)}, {"login.vide", ""}, {"login.lea", strings.Repeat("x", password.MaxLength+1)},
	} {
		if err := w.bind(c[0], c[1]); !reflect.DeepEqual(err, unknown) {
			t.Errorf("%s gets %#v, an unknown name %#v", c[0], err, unknown)
		}
	}
}

func TestOnlyActiveAccountsBind(t *testing.T) {
	t.Parallel()
	w := newWorld(t, func(o *directory.Options) {
		o.Now = func() time.Time { return time.Date(2026, 9, 1, 12, 0, 0, 0, time.UTC) }
	})
	w.Load(adult("lea", withPassword))
	for _, c := range []struct {
		attribute, value string
		active           bool
	}{
		{"ENTPersonSuspendu", "TRUE", false},
		{"ENTPersonSuspendu", "FALSE", true},
		{"ENTPersonListeRouge", "TRUE", true},
		{"ENTPersonDateDebutValidite", "20260901120001Z", false},
		{"ENTPersonDateDebutValidite", "202609011400+0200", true},
		{"ENTPersonDateFinValidite", "20260901135959+0200", false},
		{"ENTPersonDateFinValidite", "2026090112Z", true},
	} {
		w.must(w.Replace(w.Admin, person("lea"), c.attribute, c.value))
		if _, err := w.AuthenticateCertificate(local, person("lea"), "", ""); (err == nil) != c.active {
			t.Errorf("with %s %s a certificate gets %v", c.attribute, c.value, err)
		}
		if !c.active {
			err := w.bind("login.lea", firstPassword)
			w.wants(wrong, err)
			w.wantsReason(directory.AccountLocked, err)
		}
	}
	w.wants(ok, w.bind("login.lea", firstPassword))
	w.setAsFeed(person("lea"), "ENTPersonDateDepart", "20260831000000Z")
	w.wantsReason(directory.AccountLocked, w.bind("login.lea", firstPassword))
}

func TestCertificatesNameOneAccount(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(application("cas") + adult("sosie", "objectClass: extensibleObject", "ENTApplicationId: cas"))
	actor, err := w.AuthenticateCertificate(local, "cn=cas,o=Autorité", "cas", app("cas"))
	if w.must(err); actor.DN != app("cas") {
		t.Errorf("signed in as %s", actor.DN)
	}
	_, err = w.AuthenticateCertificate(local, "cn=cas,o=Autorité", "cas", directorytest.AdminDN)
	w.wants(denied, err)
	for _, commonName := range []string{"", "admin", "login.sosie"} {
		_, err = w.AuthenticateCertificate(local, "", commonName, "")
		w.wants(wrong, err)
	}
}

func TestForeignHashesAreUpgraded(t *testing.T) {
	t.Parallel()
	w, secret, salt := newWorld(t), []byte(firstPassword), []byte("sel de Guerande")
	encode := base64.RawStdEncoding.EncodeToString
	long := sha512.Sum512(append([]byte(firstPassword), salt...))
	derived, err := pbkdf2.Key(sha256.New, firstPassword, salt, 1000, sha256.Size)
	w.must(err)
	crypted, err := bcrypt.GenerateFromPassword(secret, bcrypt.MinCost)
	w.must(err)
	for uid, hash := range map[string]string{
		"ssha":    ssha(firstPassword),
		"ssha512": "{SSHA512}" + encode(append(long[:], salt...)),
		"crypt":   "{CRYPT}" + string(crypted),
		"pbkdf2":  "{PBKDF2-SHA256}1000$" + encode(salt) + "$" + encode(derived),
		"argon2i": "{ARGON2}$argon2i$v=19$m=64,t=1,p=1$" + encode(salt) + "$" + encode(argon2.Key(secret, salt, 1, 64, 1, 32)),
	} {
		w.Load(adult(uid, "userPassword: "+hash))
		before := w.stored(person(uid))
		w.same(before.Get("userPassword"), hash)
		actor := w.signIn("login."+uid, firstPassword)
		after := w.stored(person(uid))
		if upgraded := after.First("userPassword"); !strings.HasPrefix(upgraded, "{ARGON2}$argon2id$") || !password.Verify(upgraded, firstPassword) {
			t.Errorf("%s became %s", uid, upgraded)
		}
		w.same(after.Get("pwdChangedTime"), before.First("pwdChangedTime"))
		w.wants(ok, w.tryRead(actor, person(uid)))
	}
}

// waited measures on synctest's clock, which stands still while anything computes.
func waited(act func()) time.Duration {
	start := time.Now()
	act()
	return time.Since(start)
}

func TestFailuresDelayKnownAndUnknownNamesAlike(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, func(o *directory.Options) { o.Passwords.FreeFailures = 1 })
		w.Load(adult("lea", withPassword))
		for _, spellings := range [][]string{{"inconnu", " Inconnu"}, {"login.lea", "LOGIN.LEA"}} {
			for i, want := range []time.Duration{0, 250 * time.Millisecond} {
				if got := waited(func() { w.wants(wrong, w.bind(spellings[i], "pas le bon")) }); got != want {
					t.Errorf("%q waits %v, want %v", spellings[i], got, want)
				}
			}
		}
		elsewhere := directory.Client{Address: "192.0.2.1", Confidential: true}
		if got := waited(func() {
			_, err := w.Authenticate(t.Context(), elsewhere, "login.lea", firstPassword)
			w.must(err)
		}); got != 0 {
			t.Errorf("from another address the holder waits %v", got)
		}
		// Or a guesser would know a wrong password by the wait, and hang up.
		if got := waited(func() { w.signIn("login.lea", firstPassword) }); got != 500*time.Millisecond {
			t.Errorf("the right password waits %v", got)
		}
		actor, guess := w.as(person("lea")), "pas le bon"
		if got := waited(func() {
			for range 2 {
				_, err := w.ChangePassword(t.Context(), actor, directory.PasswordChange{Old: &guess, New: "un autre secret"})
				w.wants(result.UnwillingToPerform, err)
			}
		}); got != 250*time.Millisecond {
			t.Errorf("guessing through a change waits %v", got)
		}
	})
}

func TestAUniversitysNamesShareACountThatOnlyTheirHolderClears(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		w := world{directorytest.WithLayout(t, ent.Layout{Profile: ent.ProfileSupAnn}, func(o *directory.Options) { o.Passwords.FreeFailures = 1 }), t}
		people := w.Layout().PeopleDN()
		for uid, alias := range map[string]string{"lea": "martin", "tom": "Martin"} {
			w.Load(record("uid="+uid+","+people, "objectClass: inetOrgPerson", "objectClass: supannPerson", "cn: a", "sn: a", "supannAliasLogin: "+alias, withPassword))
		}
		fails := func(name string, want time.Duration) {
			t.Helper()
			if got := waited(func() { w.wants(wrong, w.bind(name, "pas le bon")) }); got != want {
				t.Errorf("%q waits %v, want %v", name, got, want)
			}
		}
		for _, uid := range []string{"lea", "inconnu"} {
			fails(uid, 0)
			fails(uid+"@ENT.example", 250*time.Millisecond)
			fails("UID="+uid+", "+people, 500*time.Millisecond)
		}
		w.signIn("lea", firstPassword)
		fails("lea", 0)

		fails("martin", 0)
		w.signIn("Martin", firstPassword)
		fails("martin", 0) // the sign-in has just waited out the delay
		fails("martin", 500*time.Millisecond)
	})
}

func TestHashingIsBoundedAndApplicationsSkipIt(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		w, secret := newWorld(t), password.Generate()
		w.Load(adult("lea", "userPassword: "+firstPassword) + record(app("cas"), "objectClass: ENTApplication", "userPassword: "+secret))
		lea, cas := w.signIn("login.lea", firstPassword), w.signIn(app("cas"), secret)

		release := w.OccupyHashing()
		w.wants(ok, w.bind(app("cas"), secret))
		w.wants(ok, w.tryRead(lea, schoolA))
		for _, name := range []string{"login.lea", "login.inconnu", app("cas")} {
			w.wants(result.Busy, w.bind(name, firstPassword))
		}
		release()

		w.must(w.Replace(w.Admin, app("cas"), "userPassword", ssha("le suivant")))
		w.wants(wrong, w.bind(app("cas"), secret))
		w.wants(denied, w.tryRead(cas, schoolA), "sign in again")
	})
}

func TestNeighboursFailuresDoNotHoldUpAnApplication(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, func(o *directory.Options) { o.Passwords.FreeFailures = 1 })
		// A password short enough to guess keeps the protection of the delay.
		for id, c := range map[string]struct {
			secret string
			waits  bool
		}{"long": {password.Generate(), false}, "court": {firstPassword, true}} {
			w.Load(record(app(id), "objectClass: ENTApplication", "userPassword: "+c.secret))
			w.signIn(app(id), c.secret)
			var neighbours sync.WaitGroup
			for range 2 {
				neighbours.Go(func() { w.wants(wrong, w.bind(app(id), "un très ancien mot de passe")) })
			}
			synctest.Wait()
			if got := waited(func() { w.signIn(app(id), c.secret) }); (got > 0) != c.waits {
				t.Errorf("%s waits %v", id, got)
			}
			neighbours.Wait()
		}
	})
}
