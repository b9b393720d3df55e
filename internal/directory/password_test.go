package directory_test

import (
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/ent"
	"annuaire/internal/password"
	"annuaire/internal/result"
)

func TestPasswordPolicy(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(adult("lea", withPassword))
	lea, dn := w.as(person("lea")), person("lea")
	for _, short := range []string{"", "1234567", "ééééééé"} {
		w.wantsReason(directory.PasswordTooShort, w.passwd(lea, "", short))
		w.wantsReason(directory.PasswordTooShort, w.Replace(w.Admin, dn, "userPassword", short))
	}
	w.wantsReason(directory.PasswordTooShort, w.add(w.Admin, adult("paul", "userPassword: court")))
	w.wantsReason(directory.PasswordUnfit, w.passwd(lea, "", strings.Repeat("x", password.MaxLength+1)))
	w.wantsReason(directory.PasswordUnfit, w.Replace(lea, dn, "userPassword", ssha("1")))
	w.wantsReason(directory.PasswordUnfit, w.Replace(w.Admin, dn, "userPassword", "{SASL}lea@exemple"))
	w.wants(violates, w.Replace(w.Admin, dn, "userPassword", ssha("un"), ssha("deux")), "one value")
	w.wants(result.AdminLimitExceeded, w.Replace(w.Admin, dn, "userPassword", "1", "2", "3", "4", "5"))
	w.wants(result.NoSuchAttribute, w.modify(lea, dn, minus("userPassword", "pas le bon"), plus("userPassword", "éééééééé")))
	w.same(w.stored(dn).Get("userPassword"), ssha(firstPassword))

	w.must(w.modify(lea, dn, minus("userPassword", firstPassword), plus("userPassword", "éééééééé")))
	if hash := w.stored(dn).First("userPassword"); !strings.HasPrefix(hash, "{ARGON2}$argon2id$") || !password.Verify(hash, "éééééééé") {
		t.Errorf("stored as %s", hash)
	}
	// RFC 3062 carries passwords, however they look.
	w.must(w.passwd(lea, "", ssha("1")))
	w.wants(ok, w.bind(dn, ssha("1")))
}

func TestResetForcesAChange(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(pupil("lea", schoolA, withPassword) + head("chef", schoolA))
	dn, given := person("lea"), "donné par le chef"
	thief := w.signIn(dn, firstPassword)
	w.must(w.passwd(w.as(person("chef")), "login.lea", given))
	w.wants(denied, w.passwd(thief, "", "repris par le voleur"), "sign in again")

	lea := w.signIn(dn, given)
	if !lea.MustChangePassword {
		t.Error("the bind does not tell of the reset")
	}
	w.wantsReason(directory.ChangeAfterReset, w.tryRead(lea, dn))
	w.wantsReason(directory.ChangeAfterReset, w.Replace(lea, dn, "ENTPersonAlias", "lea"))
	w.wantsReason(directory.ChangeAfterReset, w.Replace(lea, dn, "pwdReset"))
	w.wantsReason(directory.PasswordUnfit, w.passwd(lea, "", given))
	w.wants(violates, w.modify(lea, dn, plus("userPassword", "un second secret")))

	w.must(w.passwd(lea, "", "choisi par Léa"))
	w.same(w.values(lea.Through(local), dn, "pwdReset"))
	w.wants(denied, w.tryRead(thief.Through(local), dn), "sign in again")
	w.must(w.Replace(w.Admin, dn, "userPassword"))
	w.wants(denied, w.tryRead(lea, dn), "sign in again")
}

func TestAFirstPasswordChosenByAHeadMustChange(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(head("chef", schoolA))
	w.must(w.add(w.as(person("chef")), pupil("lea", schoolA, "userPassword: choisi par le chef")))
	w.same(w.stored(person("lea")).Get("pwdReset"), "TRUE")
}

func TestWhatIsNoReset(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(adult("lea", "pwdReset: TRUE") + application("portail", "write:userPassword"))
	dn := person("lea")
	w.must(w.passwd(w.as(app("portail")), dn, "choisi sur le portail"))
	w.same(w.stored(dn).Get("pwdReset"))
	_, err := w.ChangePassword(t.Context(), w.Admin, directory.PasswordChange{Account: dn, New: "pour de bon", Permanent: true})
	w.must(err)
	w.same(w.stored(dn).Get("pwdReset"))
	w.must(w.Replace(w.Admin, dn, "userPassword", ssha("venu d'ailleurs")))
	w.same(w.stored(dn).Get("pwdReset"))

	changed := w.stored(dn).First("pwdChangedTime")
	w.must(w.Replace(w.as(app("portail")), dn, "userPassword", ssha("venu d'ailleurs")))
	w.same(w.stored(dn).Get("pwdChangedTime"), changed)

	lenient := newWorld(t, func(o *directory.Options) { o.Passwords.ChangeAfterReset = false })
	lenient.Load(adult("lea"))
	lenient.must(lenient.passwd(lenient.Admin, dn, "donné pour de bon"))
	lenient.same(lenient.stored(dn).Get("pwdReset"))
}

func TestTheAdministratorsPassword(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	first, second := w.signIn(directorytest.AdminDN, directorytest.AdminPassword), w.signIn(directorytest.AdminDN, directorytest.AdminPassword)
	w.must(w.tryRead(second, schoolA))
	w.must(w.passwd(first, "", "le secret suivant"))
	w.wants(ok, w.tryRead(first, schoolA))
	w.wants(denied, w.tryRead(second, schoolA), "sign in again")
	w.wants(ok, w.tryRead(w.Admin, schoolA))

	layout, err := ent.Layout{Suffix: "o=ent"}.Complete(w.Schema())
	w.must(err)
	if err := directory.Create(t.TempDir(), layout, ""); err == nil {
		t.Error("a directory is made with an empty password")
	}
}

func TestAccountsChangeWhileABatchIsStaged(t *testing.T) {
	t.Parallel()
	w := newWorld(t, func(o *directory.Options) { o.FeedWait = time.Millisecond })
	w.Load(pupil("lea", schoolA, withPassword) + pupil("paul", schoolA) + head("chef", schoolA))
	w.must(w.RunBatch(t.Context(), w.Admin, "test", func(b *directory.Batch) error {
		for _, uid := range []string{"lea", "paul"} {
			r := b.View.Find(person(uid))
			after := r.Entry()
			after.Set("sn", "Renommé")
			if _, err := b.Modify(r.ID, r.Entry(), after); err != nil {
				return err
			}
		}
		lea, err := w.Authenticate(t.Context(), local, "login.lea", firstPassword)
		if err != nil {
			return err
		}
		w.wants(ok, w.passwd(lea, "", "changé pendant la nuit"))
		w.wants(ok, w.modify(w.as(person("chef")), person("paul"), set("ENTPersonSuspendu", "TRUE"), set("ENTPersonListeRouge", "TRUE")))
		w.wants(result.Busy, w.Replace(lea, person("lea"), "ENTPersonAlias", "lea"))
		return nil
	}))
	w.wants(ok, w.bind("login.lea", "changé pendant la nuit"))
	w.same(names(w.All("(sn=Renommé)")), person("lea"), person("paul"))
	w.same(names(w.All("(&(ENTPersonSuspendu=TRUE)(ENTPersonListeRouge=TRUE))")), person("paul"))
}
