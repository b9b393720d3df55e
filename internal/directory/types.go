package directory

import (
	"annuaire/internal/ent"
	"annuaire/internal/schema"
	"annuaire/internal/supann"
)

// types holds the attribute types that are read on every operation.
type types struct {
	password, member, owner, grant, reset, uid, login, alias, garID, application, uai *schema.AttributeType
	suspended, redListed, departed, structureDeparted, validFrom, validUntil          *schema.AttributeType
	functions, headOf, head, children, relatives, source, profiles                    *schema.AttributeType
	passwordChanged, objectClass, mail, uuid, cn, reconciled                          *schema.AttributeType
	pupil                                                                             *schema.ObjectClass
	// handles let whoever writes them take an account over or shut it out.
	handles schema.Set
	// schoolLinks place a person in a school.
	schoolLinks schema.Set

	supann                  *supann.Checker
	supannAlias, entityCode *schema.AttributeType
	entityParents           schema.Set
	namespaces              namespaces
}

func newTypes(s *schema.Schema) types {
	t := s.MustAttribute
	return types{
		supann: supann.NewChecker(s), supannAlias: t("supannAliasLogin"), entityCode: t("supannCodeEntite"),
		entityParents: withSubtypes(s, "supannCodeEntiteParent"), namespaces: newNamespaces(s),
		password: t("userPassword"), member: t("member"), owner: t("owner"), grant: t("annuaireGrant"), reset: t("pwdReset"),
		uid: t("uid"), login: t("ENTPersonLogin"), alias: t("ENTPersonAlias"), garID: t("GARPersonIdentifiant"),
		application: t("ENTApplicationId"), uai: t("ENTStructureUAI"), source: t(ent.SourceAttribute),
		suspended: t("ENTPersonSuspendu"), redListed: t("ENTPersonListeRouge"),
		departed: t("ENTPersonDateDepart"), structureDeparted: t("ENTStructureDateDepart"),
		validFrom: t("ENTPersonDateDebutValidite"), validUntil: t("ENTPersonDateFinValidite"),
		functions: t("ENTPersonFonctions"), headOf: t("ENTEnsFonctionDir"), head: t("ENTStructureResponsable"),
		children: t("ENTAuxPersRelEleveEleve"), relatives: t("ENTElevePersRelEleve"),
		profiles: t("ENTPersonProfils"), passwordChanged: t("pwdChangedTime"), objectClass: t("objectClass"),
		uuid: t("entryUUID"), cn: t("cn"), reconciled: t("annuaireReconciledWith"),
		mail: t("mail"), pupil: s.Class("ENTEleve"),
		// Applications send a forgotten password's link to an address or a mobile.
		handles: withSubtypes(s, "userPassword", "pwdReset", "uid", "ENTPersonLogin", "ENTPersonAlias", "GARPersonIdentifiant",
			"ENTPersonJointure", "mail", "mobile", "ENTPersonSuspendu", "ENTPersonDateDebutValidite", "ENTPersonDateFinValidite"),
		schoolLinks: s.SetOf(
			"ENTPersonStructRattach", "ENTPersonAutresStructRattach", "ENTPersonFonctions", "ENTEnsFonctionDir",
			"ENTEleveClasses", "ENTEleveGroupes", "ENTAuxEnsClasses", "ENTAuxEnsGroupes"),
	}
}
