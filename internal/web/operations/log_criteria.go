package operations

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

var (
	entrances = choicesOf(site.Entrance, "Ce site", "ldap", "Application (LDAP)", "api", "Application (API)", "feed", "Alimentation", "cli", "Ligne de commande",
		"server", "Serveur", "timer", "Tâche planifiée", "mail", "Envoi de courriels")
	// The first four kinds of each log are those that a head reads.
	changeKinds = choicesOf("add", "Création", "modify", "Modification", "delete", "Suppression", "rename", "Déplacement", "record", "Droits et réglages",
		"feed", "Alimentation", "prune", "Purge du journal", "erasure", "Effacement de données", "erased", "Opération effacée")
	accessKinds = choicesOf("sign-in", "Connexion", "sign-out", "Déconnexion", "refusal", "Action refusée", "application", "Accès à une application",
		"read", "Lecture du journal", "export", "Export du journal", "verify", "Vérification du journal", "checkpoint", "Empreinte du journal",
		"archive", "Archivage du journal", "prune", "Purge du journal", "personal-data", "Export de données personnelles", "erasure", "Effacement de données", "lost", "Accès non consignés")
	periods = choicesOf("1", "Dernières 24 heures", "7", "7 derniers jours", "30", "30 derniers jours", "365", "12 derniers mois")
)

const kindsForHeads = 4

func criteriaForm(v *site.Visit, log directory.LogName) *site.Form {
	kinds := changeKinds
	if log == directory.AccessLog {
		kinds = accessKinds
	}
	if !v.Abilities.Administers {
		kinds = kinds[:kindsForHeads]
	}
	form := v.NewForm(pathOfLog(log), "Rechercher",
		&site.Field{Name: "auteur", Label: "Auteur"}, &site.Field{Name: "fiche", Label: "Fiche concernée"},
		&site.Field{Name: "nature", Label: "Nature", Type: site.Select, Choices: kinds},
		&site.Field{Name: "jours", Label: "Période récente", Type: site.Select, Choices: periods},
		&site.Field{Name: "du", Label: "À partir du", Type: site.Date}, &site.Field{Name: "au", Label: "Jusqu’au", Type: site.Date},
		&site.Field{Name: "origine", Label: "Origine", Type: site.Select, Choices: entrances},
	)
	if form.IsQuery = true; log == directory.AccessLog {
		form.Add(&site.Field{Name: "application", Label: "Application"},
			&site.Field{Name: "echec", Label: "Résultat", Type: site.Select, Choices: choicesOf(directory.AnyFailure, "Échecs seulement")})
	} else {
		form.Add(&site.Field{Name: "champ", Label: "Champ modifié", Type: site.Select, Choices: fieldChoices(v, func(site.Attribute) bool { return true })})
	}
	if v.Abilities.Administers {
		form.Add(&site.Field{Name: "adresse", Label: "Adresse IP"})
	}
	form.Add(&site.Field{Name: "ordre", Label: "Ordre", Type: site.Select, Choices: choicesOf("chronologique", "Du plus ancien au plus récent")})
	return form
}

// fieldChoices offers some of the attributes of the directory's own profile.
func fieldChoices(v *site.Visit, keep func(site.Attribute) bool) (choices []site.Choice) {
	for _, a := range site.Attributes {
		isForeign := strings.HasPrefix(a.Name, "ENT")
		if takesFeeds(v) {
			isForeign = strings.HasPrefix(a.Name, "supann") || strings.HasPrefix(a.Name, "edu")
		}
		if isForeign || v.Directory.Schema().Attribute(a.Name) == nil || !keep(a) {
			continue
		}
		choice := site.Choice{Value: a.Name, Text: a.Label}
		isNamesake := func(other site.Attribute) bool { return other.Label == a.Label && other.Zone != a.Zone }
		if zone := slices.IndexFunc(site.Zones, func(z site.Zone) bool { return z.Key == a.Zone }); zone >= 0 && slices.ContainsFunc(site.Attributes, isNamesake) {
			choice.Note = strings.ToLower(site.Zones[zone].Title)
		}
		choices = append(choices, choice)
	}
	order := collate.New(language.French)
	slices.SortStableFunc(choices, func(a, b site.Choice) int { return order.CompareString(a.Text, b.Text) })
	return choices
}

func (s *logSearch) readCriteria(v *site.Visit) error {
	form := criteriaForm(v, s.Log)
	form.Read()
	s.form, s.parameters = form, url.Values{}
	for _, field := range form.Fields {
		s.parameters.Set(field.Name, field.Value)
	}
	days, _ := strconv.Atoi(form.Value("jours")) // none is 0
	s.Query = directory.LogQuery{
		From: form.Day("du"), LastDays: days, Entrance: form.Value("origine"), Address: form.Value("adresse"), Kind: form.Value("nature"),
		OldestFirst: form.Value("ordre") != "", Attribute: form.Value("champ"), Failure: form.Value("echec"),
	}
	if last := form.Day("au"); !last.IsZero() {
		s.Query.Until = last.AddDate(0, 0, 1)
	}
	return cmp.Or(s.pick(v, "auteur", &s.Query.Actor), s.pick(v, "fiche", &s.Query.Entry), s.pick(v, "application", &s.Query.Application))
}

// pick sets a criterion to the entry that a field names. What names none goes to the
// log as it is, since an administrator finds a deleted entry there by its login.
func (s *logSearch) pick(v *site.Visit, name string, criterion *string) error {
	field := s.form.Field(name)
	if field.Value == "" || field.Error != "" {
		return nil
	} else if strings.EqualFold(field.Value, "administrateur") || field.Value == "admin" {
		*criterion = v.Directory.Layout().AdminDN()
		return nil
	}
	record, err := s.form.Pick(name, directory.KindEntry)
	if record != nil {
		*criterion = record.ID
	} else if field.Choices == nil && v.Abilities.Administers {
		*criterion, field.Error = field.Value, ""
	}
	return err
}
