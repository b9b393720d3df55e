package directory

import (
	"slices"
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
)

func isOneOf(name string, names ...string) bool { return ent.ContainsFold(names, name) }

// isBookkeeping tells what a server derives, or keeps for its own workings.
func isBookkeeping(name string) bool {
	return isOneOf(name, "structuralObjectClass", "entryDN", "subschemaSubentry", "hasSubordinates", "numSubordinates", "memberOf",
		"entryCSN", "contextCSN", "pwdFailureTime", "pwdGraceUseTime", "pwdLastSuccess", "authTimestamp",
		// 389 Directory Server
		"entryid", "parentid", "entryusn", "nsParentUniqueId", "tombstoneNumSubordinates", "passwordRetryCount",
		"retryCountResetTime", "passwordGraceUserTime", "passwordExpWarned", "passwordAllowChangeTime", "pwdUpdateTime")
}

// isBookkeepingClass tells the classes that serve only to allow such attributes elsewhere.
func isBookkeepingClass(name string) bool {
	return schema.IsCarrier(name) || isOneOf(name, "nsMemberOf")
}

func isHistory(name string) bool {
	return isOneOf(name, "createTimestamp", "modifyTimestamp", "creatorsName", "modifiersName")
}

const (
	whyNoLock    = "a lock for failed sign-ins is not carried over"
	whyNoHistory = "past passwords are not kept"
	whyNoPolicy  = "the password policy is that of annuaire.toml"
)

// unkeptAttributes say why each is left out.
var unkeptAttributes = map[string]string{
	"annuairesource":       "no feed of this directory holds the entry yet; the first that lists it sets this again",
	"pwdaccountlockedtime": whyNoLock,
	"pwdhistory":           whyNoHistory,
	"pwdpolicysubentry":    whyNoPolicy,
	"pwdstarttime":         "set ENTPersonDateDebutValidite instead",
	"pwdendtime":           "set ENTPersonDateFinValidite instead",
	// 389 Directory Server
	"aci":                    "the old server's access rules are not read",
	"accountunlocktime":      whyNoLock,
	"passwordhistory":        whyNoHistory,
	"passwordexpirationtime": whyNoPolicy,
}

// permanentLock is the pwdAccountLockedTime that only an administrator lifts (draft-behera-ldap-password-policy 5.3.3).
const permanentLock = "000001010000Z"

// setAside deals with the attributes of another server that are not stored. The
// type is nil if the schema lacks it.
func (r *readRequest) setAside(t *schema.AttributeType, attribute entry.Attribute, line int) bool {
	switch name := strings.ToLower(attribute.Name); {
	case name == "pwdaccountlockedtime" && slices.Contains(attribute.Values, permanentLock):
		r.lockedBy = attribute.Name
	case name == "nsaccountlock":
		if isOneOf("true", attribute.Values...) {
			r.lockedBy = attribute.Name
		}
	case name == "nsuniqueid":
		return t == nil // applications may know people by it, so it stays where it was added to the schema
	case unkeptAttributes[name] != "":
		r.note(line, loadWarning(ruleLeftOut, attribute.Name, "left out: "+unkeptAttributes[name]))
	default:
		return isBookkeeping(name)
	}
	return true
}
