package inbox

import "annuaire/internal/feed"

// FrenchAlert says what a kind of alert means, as the end of a sentence.
func FrenchAlert(kind feed.AlertKind) string { return frenchAlerts[kind] }

// French describes a delivery that is not settled.
func (s State) French() string { return frenchStates[s] }

// frenchAlerts says what each kind of alert means, for e-mails and pages.
var frenchAlerts = map[feed.AlertKind]string{
	feed.AlertOlderFeed:        "l'export est plus ancien que le dernier appliqué pour son flux.",
	feed.AlertMassDeparture:    "trop de personnes d'une même catégorie quitteraient l'annuaire.",
	feed.AlertSchoolEmptied:    "un établissement perdrait tous ses élèves, ou des élèves leur établissement.",
	feed.AlertNotJoined:        "des personnes importées sous d'autres clés de jointure seraient créées en double.",
	feed.AlertSecondSource:     "l'export semble appartenir à une autre source ; ses personnes seraient créées en double.",
	feed.AlertKeyClash:         "une même clé réunirait deux personnes ou deux établissements différents.",
	feed.AlertReusedKey:        "une clé semble avoir changé de titulaire ; le compte reste le même.",
	feed.AlertMissingCategory:  "une catégorie n'a aucun fichier ; aucun départ n'y est prononcé.",
	feed.AlertFileGap:          "il manque un fichier ; aucun départ n'est prononcé dans sa catégorie.",
	feed.AlertIgnoredFile:      "un fichier étranger à l'AAF n'a pas été lu.",
	feed.AlertDeltaFirst:       "un delta est arrivé avant tout export complet de son flux.",
	feed.AlertKnownKey:         "un ajout porte sur une clé connue ; il vaut remplacement.",
	feed.AlertUnknownKey:       "une modification (traitée comme un ajout) ou une suppression porte sur une clé inconnue.",
	feed.AlertRepeatedKey:      "une clé figure deux fois avec des contenus différents ; le dernier est retenu.",
	feed.AlertUnknownAttribute: "un attribut inconnu a été écarté.",
	feed.AlertInvalidValue:     "une valeur ne convient pas à son attribut ; elle est écartée.",
	feed.AlertExtraValue:       "un attribut à valeur unique en reçoit plusieurs ; la première est retenue.",
	feed.AlertMissingValue:     "une donnée que le SDET rend obligatoire est absente.",
	feed.AlertUAILetter:        "un UAI est mal formé, ou sa lettre de contrôle est fausse ; il est conservé tel quel.",
	feed.AlertUnknownStructure: "une structure citée est inconnue ; le lien sera fait à son arrivée.",
	feed.AlertUnknownRelative:  "un responsable cité est inconnu ; le lien sera fait à son arrivée.",
	feed.AlertUnknownClass:     "une classe ou un groupe d'un enseignant n'a ni élève ni déclaration ; ce lien est écarté.",
	feed.AlertUnknownCode:      "un MEF ou une matière manque aux nomenclatures de l'export ; le code est conservé.",
	feed.AlertUnlistedValue:    "une valeur manque à la nomenclature liée à son attribut ; elle est conservée.",
	feed.AlertNoPupil:          "aucun élève ne cite ce responsable, qui reste sans profil.",
	feed.AlertNameClash:        "le nom habituel d'une entrée est déjà pris ; elle en reçoit un autre, définitif.",
	feed.AlertLikelyDuplicate:  "deux clés semblent désigner la même personne.",
	feed.AlertSharedKey:        "deux flux donnent des noms différents à une même clé ; une seule personne est retenue.",

	"CI-1": "trop de personnes exercent l'autorité parentale sur un élève.",
	"CI-2": "personne n'exerce l'autorité parentale sur un élève mineur.",
	"CI-4": "une classe a trop de professeurs principaux.",
	"CI-5": "un professeur principal n'enseigne ni à la classe ni à l'un de ses groupes.",
	"CI-6": "une classe a trop de délégués.",
	"CI-7": "un délégué de classe n'a pas de classe.",
	"CI-9": "un MEF est rattaché à un MEF qui n'est pas national.",
}

// frenchStates describes a delivery that is not settled.
var frenchStates = map[State]string{
	Writing:  "en cours de dépôt",
	Mismatch: "ne correspond pas à son fichier .md5",
	Waiting:  "attend la prochaine relève",
	Held:     "retenue par une livraison antérieure",
	Running:  "interrompue, sera reprise",
	Failed:   "en échec",
	Refused:  "refusée",
	Undone:   "annulée par l'exploitant",
}
