package clients

import (
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"
)

// These tests run none of the four products. They send the requests that each is
// understood to make from the settings of docs/clients.md.

const anything = "(objectClass=*)"

// newReplaySite has a teacher on the red list, whom no product may lose.
func newReplaySite(t *testing.T, application string) *site {
	t.Helper()
	s := newSite(t)
	s.addApplication(t, application)
	s.givePassword(t, s.pupil)
	s.givePassword(t, s.teacher)
	s.set(t, s.teacher, "ENTPersonListeRouge", "TRUE")
	return s
}

func one(t *testing.T, entries []*ldap.Entry) *ldap.Entry {
	t.Helper()
	if len(entries) != 1 {
		t.Fatalf("%d entries, want one", len(entries))
	}
	return entries[0]
}

func valuesOf(entries []*ldap.Entry, attribute string) (values []string) {
	for _, e := range entries {
		values = append(values, e.GetEqualFoldAttributeValues(attribute)...)
	}
	return values
}

func wantAttributes(t *testing.T, e *ldap.Entry, attributes ...string) {
	t.Helper()
	for _, attribute := range attributes {
		if e.GetEqualFoldAttributeValue(attribute) == "" {
			t.Errorf("%s comes without %s", e.DN, attribute)
		}
	}
}

// criticalPaging is the control of RFC 2696, which go-ldap never marks critical.
func criticalPaging(size uint32, cookie []byte) ldap.Control {
	encoded := (&ldap.ControlPaging{PagingSize: size, Cookie: cookie}).Encode()
	return ldap.NewControlString(ldap.ControlTypePaging, true, encoded.Children[1].Data.String())
}

func plainPaging(size uint32, cookie []byte) ldap.Control {
	return &ldap.ControlPaging{PagingSize: size, Cookie: cookie}
}

// list reads every page. next gives the paging control from the last cookie.
func list(t *testing.T, conn *ldap.Conn, request ldap.SearchRequest, next func(cookie []byte) ldap.Control) (entries []*ldap.Entry) {
	t.Helper()
	var cookie []byte
	for others := request.Controls; ; {
		request.Controls = append(slices.Clone(others), next(cookie))
		page, err := conn.Search(&request)
		must(t, err)
		paging, found := ldap.FindControl(page.Controls, ldap.ControlTypePaging).(*ldap.ControlPaging)
		if !found {
			t.Fatal("a page comes without the paging control")
		}
		if entries, cookie = append(entries, page.Entries...), paging.Cookie; len(cookie) == 0 {
			return entries
		}
	}
}

func sizeIn(t *testing.T, setting string) uint32 {
	t.Helper()
	size, err := strconv.ParseUint(setting, 10, 31)
	must(t, err)
	return uint32(size)
}

// checkChangeNeedsTheGrant runs a change of the pupil's password without the
// documented grant, then with it.
func (s *site) checkChangeNeedsTheGrant(t *testing.T, application string, change func() error) {
	t.Helper()
	wantCode(t, change(), ldap.LDAPResultInsufficientAccessRights)
	s.Must("app", "grant", application, "write:userPassword")
	must(t, change())
	s.checkPasswordChanged(t, s.pupil)
}

func modifyPassword(conn *ldap.Conn, dn, from, to string) error {
	_, err := conn.PasswordModify(ldap.NewPasswordModifyRequest(dn, from, to))
	return err
}

func TestReplayOfCAS(t *testing.T) {
	t.Parallel()
	s, setting := newReplaySite(t, "cas"), documentedSettings(t, "CAS", "cas.authn.ldap[0].")
	searches, binds := s.signIn(t, setting("bind-dn"), setting("bind-credential")), s.dial(t)
	attributes := strings.Split(setting("principal-attribute-list"), ",")
	// signIn returns the entry, and the error number of the password policy or -1.
	signIn := func(typed, password string) (*ldap.Entry, int8) {
		t.Helper()
		one(t, search(t, searches, "", ldap.ScopeBaseObject, anything, "1.1")) // the pool's probe
		filter := strings.ReplaceAll(setting("search-filter"), "{user}", ldap.EscapeFilter(typed))
		dn := one(t, search(t, searches, setting("base-dn"), ldap.ScopeWholeSubtree, filter, "1.1")).DN
		bound, err := binds.SimpleBind(ldap.NewSimpleBindRequest(dn, password, []ldap.Control{ldap.NewControlBeheraPasswordPolicy()}))
		must(t, err)
		policy, found := ldap.FindControl(bound.Controls, ldap.ControlTypeBeheraPasswordPolicy).(*ldap.ControlBeheraPasswordPolicy)
		if !found {
			t.Fatal("the bind comes without the password policy control")
		}
		if policy.Error >= 0 {
			return nil, policy.Error
		}
		return one(t, search(t, binds, dn, ldap.ScopeBaseObject, anything, attributes...)), policy.Error
	}

	s.set(t, s.pupil, "ENTPersonAlias", "chosen.alias")
	for _, c := range []struct{ typed, uid, group string }{
		{strings.ToUpper(s.pupil.login), s.pupil.uid, pupilsDN}, {"chosen.alias", s.pupil.uid, pupilsDN}, {s.teacher.login, s.teacher.uid, teachersDN},
	} {
		e, problem := signIn(c.typed, firstPassword)
		if e == nil {
			t.Fatalf("%s: password policy error %d", c.typed, problem)
		}
		wantAttributes(t, e, "ENTPersonProfils")
		if e.GetAttributeValue(setting("principal-attribute-id")) != c.uid || !slices.Contains(e.GetAttributeValues("memberOf"), c.group) {
			t.Errorf("%s signs in as %s, in %q", c.typed, e.DN, e.GetAttributeValues("memberOf"))
		}
	}

	s.resetPassword(t, s.pupil)
	if _, problem := signIn(s.pupil.login, firstPassword); problem != ldap.BeheraChangeAfterReset {
		t.Errorf("after a reset: password policy error %d", problem)
	}
	// The pool probes that connection too, whoever it is bound as.
	one(t, search(t, binds, "", ldap.ScopeBaseObject, anything, "1.1"))
	s.checkChangeNeedsTheGrant(t, "cas", func() error { return modifyPassword(searches, s.pupil.dn, firstPassword, secondPassword) })
}

func TestReplayOfMoodle(t *testing.T) {
	t.Parallel()
	s, setting := newReplaySite(t, "moodle"), documentedSettings(t, "Moodle", "")
	conn, login := s.signIn(t, setting("bind_dn"), setting("bind_pw")), setting("user_attribute")
	scope := map[string]int{"0": ldap.ScopeSingleLevel, "1": ldap.ScopeWholeSubtree}[setting("search_sub")]

	// Moodle suspends or deletes whoever this listing lacks.
	s.set(t, s.people[0], "ENTPersonSuspendu", "TRUE")
	everyone := ldap.SearchRequest{BaseDN: setting("contexts"), Scope: scope, Filter: "(&(" + login + "=*)" + setting("objectclass") + ")", Attributes: []string{login}}
	listed := list(t, conn, everyone, func(cookie []byte) ldap.Control { return criticalPaging(sizeIn(t, setting("pagesize")), cookie) })
	wantSameSet(t, valuesOf(listed, login), s.logins())

	for p, isTeacher := range map[person]bool{s.pupil: false, s.teacher: true} {
		dn := one(t, search(t, conn, setting("contexts"), scope, "(&"+setting("objectclass")+"("+login+"="+p.login+"))", login)).DN
		s.signIn(t, dn, firstPassword)
		groups := search(t, conn, teachersDN, ldap.ScopeBaseObject, "("+setting("memberattribute")+"="+ldap.EscapeFilter(dn)+")", setting("memberattribute"))
		if (len(groups) == 1) != isTeacher {
			t.Errorf("the group test of %s finds %d entries", p.login, len(groups))
		}
	}
	fields := []string{setting("field_map_firstname"), setting("field_map_lastname"), setting("field_map_idnumber")}
	wantAttributes(t, one(t, search(t, conn, s.pupil.dn, ldap.ScopeBaseObject, anything, append(fields, setting("field_map_email"))...)), fields...)

	s.checkChangeNeedsTheGrant(t, "moodle", func() error {
		request := ldap.NewModifyRequest(s.pupil.dn, nil)
		request.Replace("userPassword", []string{secondPassword})
		return conn.Modify(request)
	})
}

func TestReplayOfNextcloud(t *testing.T) {
	t.Parallel()
	s, setting := newReplaySite(t, "nextcloud"), documentedSettings(t, "Nextcloud", "")
	conn, users := s.signIn(t, setting("ldapAgentName"), setting("ldapAgentPassword")), setting("ldapBaseUsers")
	named := "(&" + setting("ldapUserFilter") + "(" + setting("ldapUserDisplayName") + "=*)"

	everyone := ldap.SearchRequest{BaseDN: users, Scope: ldap.ScopeWholeSubtree, Filter: named + ")", Attributes: []string{"dn", "entpersonlogin"}}
	// It drops sequences without a word, and changes the size within one.
	dropped := everyone
	dropped.Controls = []ldap.Control{plainPaging(10, nil)}
	_, err := conn.Search(&dropped)
	must(t, err)
	listed := list(t, conn, everyone, func(cookie []byte) ldap.Control {
		if cookie == nil {
			return plainPaging(25, nil)
		}
		return plainPaging(sizeIn(t, setting("ldapPagingSize")), cookie)
	})
	wantSameSet(t, valuesOf(listed, "ENTPersonLogin"), s.logins())

	for p, group := range map[person]string{s.pupil: "National_ELV", s.teacher: "National_ENS"} {
		needed := []string{setting("ldapExpertUUIDUserAttr"), setting("ldapExpertUsernameAttr"), setting("ldapUserDisplayName"), "memberof"}
		asked := append([]string{"dn", "nsuniqueid", "objectguid", "guid", "ipauniqueid", setting("ldapEmailAttribute"), setting("ldapUserDisplayName2")}, needed...)
		e := one(t, search(t, conn, users, ldap.ScopeWholeSubtree, strings.ReplaceAll(setting("ldapLoginFilter"), "%uid", p.login), asked...))
		wantAttributes(t, e, needed...)
		s.signIn(t, e.DN, firstPassword)
		if hasName := e.GetAttributeValue("displayName") != ""; hasName != (p == s.pupil) {
			t.Errorf("displayName of %s: %q", p.login, e.GetAttributeValue("displayName"))
		}

		terms := ""
		for attribute := range strings.SplitSeq(setting("ldapAttributesForUserSearch"), ";") {
			terms += "(" + attribute + "=" + p.login + ")(" + attribute + "=" + p.login + "*)"
		}
		for _, filter := range []string{named + "(|" + terms + "))", "(&(&(|(entryuuid=" + e.GetAttributeValue("entryUUID") + "))))"} {
			if found := valuesOf(search(t, conn, users, ldap.ScopeWholeSubtree, filter, "uid"), "uid"); !slices.Contains(found, p.uid) {
				t.Errorf("%s finds %q", filter, found)
			}
		}
		filter, name := "(&"+setting("ldapGroupFilter")+"("+setting("ldapGroupMemberAssocAttr")+"="+e.DN+"))", setting("ldapGroupDisplayName")
		if groups := valuesOf(search(t, conn, setting("ldapBaseGroups"), ldap.ScopeWholeSubtree, filter, name, "dn"), name); !slices.Contains(groups, group) {
			t.Errorf("%s finds %q", filter, groups)
		}
	}

	s.checkChangeNeedsTheGrant(t, "nextcloud", func() error { return modifyPassword(conn, s.pupil.dn, "", secondPassword) })
	// It shows the text of this refusal to the person.
	err = modifyPassword(conn, s.pupil.dn, "", secretMark)
	if wantCode(t, err, ldap.LDAPResultConstraintViolation); err != nil && !strings.Contains(err.Error(), "8 characters") {
		t.Errorf("a short password: %v", err)
	}
}

func TestReplayOfKeycloak(t *testing.T) {
	t.Parallel()
	s, setting := newReplaySite(t, "keycloak"), documentedSettings(t, "Keycloak", "")
	conn, login, uuid := s.signIn(t, setting("bindDn"), setting("bindCredential")), setting("usernameLDAPAttribute"), setting("uuidLDAPAttribute")
	needed := []string{login, uuid, setting("rdnLDAPAttribute"), "objectclass", "createTimestamp", "modifyTimestamp"}
	users := func(condition string) []*ldap.Entry {
		t.Helper()
		return list(t, conn, ldap.SearchRequest{
			BaseDN: setting("usersDn"), Scope: int(sizeIn(t, setting("searchScope"))), DerefAliases: ldap.DerefAlways,
			Filter:     "(&" + condition + "(objectclass=" + setting("userObjectClasses") + "))",
			Attributes: append([]string{"givenName", "sn", "mail", "pwdChangedTime"}, needed...),
			Controls:   []ldap.Control{ldap.NewControlManageDsaIT(false)},
		}, func(cookie []byte) ldap.Control {
			return criticalPaging(sizeIn(t, setting("batchSizeForSync")), cookie)
		})
	}
	everyone := users("")
	wantSameSet(t, valuesOf(everyone, login), s.logins())
	for _, e := range everyone {
		wantAttributes(t, e, needed...)
	}

	for p, group := range map[person]string{s.pupil: "National_ELV", s.teacher: "National_ENS"} {
		e := one(t, users("("+login+"="+p.login+")"))
		s.signIn(t, e.DN, firstPassword)
		if again := one(t, users(anything+"("+uuid+"="+e.GetAttributeValue(uuid)+")")); again.DN != p.dn {
			t.Errorf("the %s of %s finds %s", uuid, p.dn, again.DN)
		}
		if _, err := time.Parse("20060102150405Z", e.GetAttributeValue("pwdChangedTime")); err != nil {
			t.Errorf("pwdChangedTime: %v", err)
		}
		filter := "(&(" + setting("membership.ldap.attribute") + "=" + e.DN + ")(objectclass=" + setting("group.object.classes") + "))"
		name := setting("group.name.ldap.attribute")
		if groups := valuesOf(search(t, conn, setting("groups.dn"), ldap.ScopeSingleLevel, filter, name), name); !slices.Contains(groups, group) {
			t.Errorf("%s finds %q", filter, groups)
		}
	}

	// Times are in seconds, so the last sync is put at the start of the next one.
	lastSync := time.Now().Truncate(time.Second).Add(time.Second)
	time.Sleep(time.Until(lastSync))
	s.checkChangeNeedsTheGrant(t, "keycloak", func() error { return modifyPassword(conn, s.pupil.dn, "", secondPassword) })
	since := lastSync.UTC().Format("20060102150405.0Z")
	wantSameSet(t, valuesOf(users("(|(createTimestamp>="+since+")(modifyTimestamp>="+since+"))"), login), []string{s.pupil.login})
}
