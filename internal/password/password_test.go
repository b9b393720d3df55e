package password_test

import (
	"encoding/base64"
	"errors"
	"regexp"
	"strings"
	"testing"

	"annuaire/internal/password"
)

const secret = "Élève en 6e"

// recorded holds hashes of secret from programs that the tests do not require.
var recorded = []string{
	// slappasswd with the pw-pbkdf2 module, OpenLDAP 2.5.13.
	"{PBKDF2}10000$Xdx9haM4v49sI8L3uv/aXg$8pjaiSkMRETnk72rlhGpYASQB2I",
	"{PBKDF2-SHA1}10000$Wu3RFmSynsObebIW1OM2FQ$vdtLVt9xrQk53Iv74O4ChnmHkqY",
	"{PBKDF2-SHA256}10000$Dr1Bs2bGz9ZmbYyYgeTwjQ$purJs.QjaU6Mqg4ZzTc.ICuGNbNDme0Kqw.ZivThtUE",
	"{PBKDF2-SHA512}10000$fSwcXdM81ZxUp7rQl85HnA$6TSyn0Def9miDchbHgZZLhYbTRuEwAWv7bcHVegiGMmXAAhtfHxtbikLOfOjoTSb.xnCUHLE3DC/44p.dKbfUA",
	// pwdhash, 389 Directory Server 2.3.1.
	"{PBKDF2-SHA256}10000$6MZQzgaNJZnQBCrgzIBONjZO2mimYRf9$4B+bdI6tzIMistJAqTAm6y4IXQ+p9c7C1dPvA98eqV8=",
	"{PBKDF2-SHA512}10000$Yfe98FGLYQMwbiCT0+W2usCr1yYL6IrZ$J1rHdFP+iS4KQ/vDky5aqzJsfTAh/hIBN1g/iNXsrNy71ol7Lqev7NhcaHvTK48MjIpP6aK0/GhL0idegz9lwQ==",
	"{PBKDF2_SHA256}AAAgACXqZcMq9rwwS2qr3KF/iAvyncVPX6X0IfuKlO8qKhGK9kwq6yA2T/sMyuxqYfrNczHPtm9OSsQmpPdSIUR2SCiUYLiu6Y53Qe+W2MwunorfT1OD91qTqx9bvWVC4SbetX06g6BTgafJblbbXQ/x9jKZgBCE09UREKbthHGU3mWxVqEy05BQMUG6HnG7Rs7TDBDXgyVyTl8L21FACaejymhjaRFxxQqh0YWiEvGNYFTNU+Bj9eAE48btaX4EfOHUDmV/6QuUpjcTW5f+CqGh48Ld3MQ1+A+NhAsCLn8No06Q1yj84aZHAxphRo/3JwCaUun+FvnRc/DFq4cV36DuQ9wEy1+Ebne+xRtN98yDCTPhUi0BS9rSgBkw0iUnXBtSb9zjirX56a4CsCmvED952IfhBb9qU7DHZAT/YZ8W1nCS",
}

func verifiesOnly(t *testing.T, stored, right string) {
	t.Helper()
	if hashed, err := password.Recognize(stored); !hashed || err != nil {
		t.Errorf("%s: recognized %v, %v", stored, hashed, err)
	}
	scheme, data, _ := strings.Cut(stored, "}")
	if !password.Verify(stored, right) || !password.Verify(strings.ToLower(scheme)+"}"+data+"\n", right) {
		t.Errorf("%s refuses its password", stored)
	}
	for _, wrong := range []string{"", "x" + right, right + "\x00" + right, stored} {
		if password.Verify(stored, wrong) {
			t.Errorf("%s accepts %q", stored, wrong)
		}
	}
}

func TestRecordedHashes(t *testing.T) {
	for _, stored := range recorded {
		verifiesOnly(t, stored, secret)
	}
}

func TestHash(t *testing.T) {
	stored := password.Hash(secret)
	if !regexp.MustCompile(`^\{ARGON2\}\$argon2id\$v=19\$m=19456,t=2,p=1\$[^$]{22}\$[^$]{43}$`).MatchString(stored) {
		t.Errorf("unexpected form %s", stored)
	}
	verifiesOnly(t, stored, secret)
	if password.NeedsUpgrade(stored) || password.Hash(secret) == stored {
		t.Error("a new hash must be current and salted")
	}
}

func TestLongestPassword(t *testing.T) {
	longest := strings.Repeat("x", password.MaxLength)
	if !password.Verify(password.Hash(longest), longest) || password.Verify(password.Hash(longest+"x"), longest+"x") {
		t.Error("the limit is not at MaxLength")
	}
}

func filler(length int) string { return strings.Repeat("A", length) }

func argon(head string) string { return "{ARGON2}$argon2" + head + "$" + filler(22) + "$" + filler(43) }

func from389(iterations string) string {
	return "{PBKDF2_SHA256}" + base64.StdEncoding.EncodeToString([]byte(iterations+filler(320)))
}

func TestNeedsUpgrade(t *testing.T) {
	for stored, want := range map[string]bool{
		argon("id$v=19$m=65536,t=3,p=4"): false,
		argon("id$v=19$m=47104,t=1,p=1"): false,
		argon("id$v=19$m=19456,t=1,p=1"): true,
		argon("id$v=19$m=4096,t=20,p=1"): true,
		argon("i$v=19$m=65536,t=3,p=1"):  true,
		recorded[0]:                      true,
		"clear":                          true,
	} {
		if password.NeedsUpgrade(stored) != want {
			t.Errorf("%s: want %v", stored, want)
		}
	}
}

func TestClearPasswordsAreNotHashes(t *testing.T) {
	for _, value := range []string{"", secret, "{", "{}", "{SSHA", "{accolades}et plus", " {SHA}x", "$6$salt$x"} {
		if hashed, err := password.Recognize(value); hashed || err != nil || password.Verify(value, value) {
			t.Errorf("%q: hashed %v, %v", value, hashed, err)
		}
	}
}

var refused = map[error][]string{
	password.ErrUnsupported: {
		"{SASL}jdupont@example.org", "{kerberos}jdupont", "{CLEARTEXT}jdupont", "{CRYPT}", "{CRYPT}!jdupont", "{CRYPT}abiQ6Ep3EYTHc",
		"{CRYPT}$2x$05$" + filler(53), "{CRYPT}$y$j9T/.$....$" + filler(43),
		argon("d$v=19$m=4096,t=3,p=1"), argon("i$m=4096,t=3,p=1"),
	},
	password.ErrMalformed: {
		"{SSHA}", "{SSHA}jdupont!", "{SSHA}" + filler(27), "{SHA}" + filler(32), "{SSHA}" + filler(password.MaxHashLength),
		"{ARGON2}jdupont", argon("id$v=19$m=4096,t=0,p=1"), argon("id$v=19$m=4096,t=1,p=0"), argon("id$v=19$m=8,t=1,p=2"),
		"{ARGON2}$argon2id$v=19$m=4096,t=1,p=1$" + filler(22) + "$AA",
		"{PBKDF2}0$AAAA$" + filler(27), "{PBKDF2}1000$AAAA$", "{PBKDF2}1000$AAAA$" + filler(400), "{PBKDF2}1000", from389("\x00\x00\x00\x00"),
		"{CRYPT}$1$jdupont$", "{CRYPT}$6$rounds=1$a$" + filler(86), "{CRYPT}$2b$03$" + filler(53), "{CRYPT}$y$j9T$A$" + filler(43),
	},
	password.ErrTooCostly: {
		argon("id$v=19$m=131073,t=1,p=1"), argon("id$v=19$m=99999999999999999999,t=1,p=1"), argon("id$v=19$m=131072,t=9,p=1"),
		argon("id$v=19$m=8,t=65,p=1"), argon("id$v=19$m=4096,t=1,p=256"),
		"{PBKDF2}2000001$AAAA$" + filler(27), from389("\xff\xff\xff\xff"),
		"{CRYPT}$6$rounds=1000001$a$" + filler(86), "{CRYPT}$2b$16$" + filler(53), "{CRYPT}$y$jDT$....$" + filler(43),
	},
}

func TestRefusedHashes(t *testing.T) {
	for want, values := range refused {
		for _, value := range values {
			hashed, err := password.Recognize(value)
			if !hashed || !errors.Is(err, want) || strings.Contains(err.Error(), "jdupont") || password.Verify(value, value) {
				t.Errorf("%.60s: hashed %v, %v; want %v", value, hashed, err, want)
			}
		}
	}
}

var costliest = []string{
	argon("id$v=19$m=131072,t=8,p=1"), "{PBKDF2-SHA512}2000000$AAAA$" + filler(86),
	"{CRYPT}$6$rounds=1000000$a$" + filler(86), "{CRYPT}$2b$15$" + filler(53), "{CRYPT}$y$jCT$....$" + filler(43),
}

func TestHashesAtTheLimitsAreRecognized(t *testing.T) {
	for _, stored := range costliest {
		if _, err := password.Recognize(stored); err != nil {
			t.Errorf("%s: %v", stored, err)
		}
	}
}

// BenchmarkCostliest shows the worst that a stored hash can make a bind cost.
func BenchmarkCostliest(b *testing.B) {
	for _, stored := range costliest {
		b.Run(stored[:15], func(b *testing.B) {
			for b.Loop() {
				password.Verify(stored, filler(511))
			}
		})
	}
}

func TestGenerate(t *testing.T) {
	layout := regexp.MustCompile(`^[a-hjkmnp-z]{4}(-[a-hjkmnp-z]{4}){5}$`)
	seen, characters := map[string]bool{}, map[rune]bool{}
	for range 200 {
		generated := password.Generate()
		if !layout.MatchString(generated) || seen[generated] {
			t.Fatalf("%s is ill-formed or repeated", generated)
		}
		seen[generated] = true
		for _, c := range generated {
			characters[c] = true
		}
	}
	if len(characters) != 23+len("-") {
		t.Errorf("%d characters are in use", len(characters))
	}
}

func FuzzRecognize(f *testing.F) {
	for _, values := range refused {
		for _, value := range values {
			f.Add(value)
		}
	}
	f.Fuzz(func(t *testing.T, value string) {
		hashed, err := password.Recognize(value)
		if hashed && err == nil {
			return // verifying may rightly take seconds
		}
		if !hashed && err != nil || password.Verify(value, value) || !password.NeedsUpgrade(value) {
			t.Fatalf("%q: hashed %v, %v, yet usable", value, hashed, err)
		}
	})
}
