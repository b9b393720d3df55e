package operations

import (
	"regexp"
	"strconv"
	"strings"

	"annuaire/internal/conformity"
	"annuaire/internal/csv"
	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

// faultRow has no Line if it concerns the whole file.
type faultRow struct{ Line, Column, Cause string }

// csvFault follows csv.Faults.Error, after the file's name.
var csvFault = regexp.MustCompile(`^(?::(\d+))?: (?:column ("(?:[^"\\]|\\.)*"|\d+)(?: \(no header\))?: )?(.*)`)

const unknownFault = "Le fichier ne peut pas être lu à cet endroit."

func csvFaults(file, message string) (rows []faultRow) {
	for line := range strings.Lines(message) {
		row := faultRow{Cause: unknownFault}
		if m := csvFault.FindStringSubmatch(strings.TrimPrefix(line, file)); m != nil {
			row = faultRow{m[1], m[2], translate(csvCauses, m[3], unknownFault)}
			if header, err := strconv.Unquote(m[2]); err == nil {
				row.Column = header
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func loadFaults(report *directory.LoadReport, severity conformity.Severity) (rows []faultRow) {
	count := map[conformity.Severity]int{conformity.Error: report.Errors, conformity.Warning: report.Warnings}[severity]
	for _, problem := range report.Problems {
		if problem.Severity != severity || len(rows) == csv.MaxFaults {
			continue
		}
		row := faultRow{Cause: ruleName(problem.Rule) + "."}
		if problem.Line > 0 {
			row.Line = strconv.Itoa(problem.Line)
		}
		if site.HasLabel(problem.Attribute) {
			row.Column = site.Label(problem.Attribute)
		} else if problem.Rule == "attribute-unknown" {
			row.Column = problem.Attribute // only the file knows that name
		}
		rows = append(rows, row)
	}
	if count > len(rows) {
		rows = append(rows, faultRow{Cause: "Et " + site.Count(count-len(rows), "autre", "autres") + "."})
	}
	return rows
}

const (
	saveAsCSV    = "enregistrez la feuille au format «\u00a0CSV UTF-8\u00a0»."
	formatAsText = "mettez la colonne au format Texte, puis saisissez la valeur de nouveau."
)

// csvCauses translates packages csv and feed. A test holds it to their messages.
var csvCauses = []site.Phrase{
	site.Say(`^and (\d+) more`, "Autres erreurs, non affichées : ${1}."),
	site.Say(`not CSV text: open`, "Ce fichier n’est pas au format CSV : ouvrez-le dans un tableur et "+saveAsCSV),
	site.Say(`cannot be decoded|a null byte`, "Le fichier est endommagé, ou n’est pas du texte : "+saveAsCSV),
	site.Say(`this line is not UTF-8`, "Cette ligne n’a pas l’encodage des autres : retapez ses accents, puis "+saveAsCSV),
	site.Say(`neither UTF-8 nor`, "L’encodage n’est pas reconnu : choisissez-le dans le formulaire, ou "+saveAsCSV),
	site.Say(`the file is empty`, "Le fichier est vide."),
	site.Say(`no row under the header`, "Il n’y a aucune ligne sous les titres des colonnes."),
	site.Say(`^no header`, "Les titres des colonnes sont introuvables : il en faut au moins deux connus, comme Clé et Nom. Partez du modèle."),
	site.Say(`above the header \(line (\d+)`, "Cette ligne de données précède les titres des colonnes (ligne ${1}) : déplacez-la ou supprimez-la."),
	site.Say(`the file is over the limit`, "Le fichier est trop long : découpez-le."),
	site.Say(`is over the limit of`, "Cette ligne, ou l’une de ses cellules, est trop longue."),
	site.Say(`may be cut short`, "Le fichier s’arrête au milieu de cette ligne : il est peut-être tronqué."),
	site.Say(`header has (\d+) cells and this row (\d+)`, "Cette ligne a ${2} cellules pour ${1} colonnes : un séparateur est en trop ou manque, ou une cellule devrait être entre guillemets."),
	site.Say(`quote that is never closed`, "Un guillemet est ouvert et jamais refermé."),
	site.Say(`follows the closing quote`, "Du texte suit le guillemet qui ferme une cellule : doublez les guillemets intérieurs."),

	site.Say(`passwords are never imported`, "Les mots de passe ne s’importent pas : supprimez cette colonne."),
	site.Say(`nothing says what the rows are`, "Rien n’indique ce que sont ces lignes : ajoutez une colonne Catégorie, ou choisissez la catégorie dans le formulaire."),
	site.Say(`columns "(.*)" and "(.*)" give the same thing`, "Les colonnes «\u00a0${1}\u00a0» et «\u00a0${2}\u00a0» font double emploi : supprimez-en une."),
	site.Say(`there is no column "clé"`, "Il manque la colonne Clé : chaque ligne a besoin d’une clé qui ne change jamais."),
	site.Say(`there is no column "nom"|a newcomer needs the column`, "Il manque la colonne Nom, nécessaire à une nouvelle fiche ou à une liste complète."),
	site.Say(`only rows that delete`, "Cette catégorie n’a que des suppressions : décochez «\u00a0liste complète\u00a0», ou listez les personnes qui restent."),
	site.Say(`the key is also on line (\d+)`, "Cette clé figure déjà à la ligne ${1}, avec un autre contenu : ne gardez qu’une ligne."),
	site.Say(`only its case or leading zeros`, "Cette clé ne diffère d’une clé connue que par ses majuscules ou ses zéros de tête : écrivez-la comme avant."),
	site.Say(`the key is missing`, "La clé manque."),
	site.Say(`the key is a UAI, and not`, "La clé est un code UAI différent de celui de la ligne."),
	site.Say(`a key is expected`, "Une clé ne contient ni espace ni aucun des signes | ; , : ( ), et ne commence pas par @."),
	site.Say(`a code has from 1 to|the key is (?:longer|empty)`, "Ce code est vide, trop long, ou contient des caractères interdits."),
	site.Say(`the name is missing`, "Le nom manque."),

	site.Say(`an accent was damaged`, "Un accent a été abîmé par un mauvais encodage : retapez-le."),
	site.Say(`a control character`, "La cellule contient un caractère invisible."),
	site.Say(`error sign`, "La cellule contient une erreur du tableur à la place d’une valeur."),
	site.Say(`scientific notation`, "Le tableur en a fait un nombre en notation scientifique : "+formatAsText),
	site.Say(`turned it into a date`, "Le tableur en a fait une date : "+formatAsText),
	site.Say(`not a date that exists`, "Cette date n’existe pas : écrivez-la comme 31/12/2012."),
	site.Say(`day number`, "C’est un numéro de jour du tableur : mettez la colonne au format Date."),
	site.Say(`this UTC time`, "Cette heure universelle tombe le lendemain en France : donnez la date seule."),
	site.Say(`the month seems to come first`, "Le mois semble précéder le jour : écrivez 31/12/2012, ou cochez «\u00a0Les dates commencent par le mois\u00a0»."),
	site.Say(`the date is in the future`, "Cette date est dans le futur."),
	site.Say(`the date is before (\d+)`, "Cette date est antérieure à ${1}."),
	site.Say(`cited by its UAI or its key`, "Désignez l’établissement par son code UAI ou par sa clé, et non par son nom."),
	site.Say(`this needs a school`, "Il faut un établissement : remplissez la colonne UAI, ou choisissez-le dans le formulaire."),
	site.Say(`the row has several schools`, "La ligne a plusieurs établissements : précisez lequel, comme dans 0359001U:6A."),
	site.Say(`in brackets after a key`, "Entre parenthèses, écrivez mère, père, tuteur, grand-parent, frère, sœur, famille, éducateur ou autre, suivi au besoin de «\u00a0en charge\u00a0» ou «\u00a0contact\u00a0»."),
	site.Say(`is not allowed here`, "Le signe dollar est interdit dans cette colonne."),
	site.Say(`a UAI has seven`, "Un code UAI compte sept chiffres et une lettre."),
	site.Say(`an e-mail address is expected`, "Écrivez une adresse électronique, sans accent ni espace."),
	site.Say(`a phone number has`, "Un numéro de téléphone compte dix chiffres, ou commence par + et l’indicatif du pays."),
	site.Say(`a French postal code`, "Un code postal français compte cinq chiffres. Pour un autre pays, remplissez la colonne Pays."),
	site.Say(`an INE has`, "Un INE compte onze chiffres ou lettres."),
	site.Say(`a SIREN has`, "Un SIREN compte neuf chiffres, et un SIRET quatorze."),
	site.Say(`^write supprimer`, "Écrivez supprimer, ajouter ou modifier, ou laissez la cellule vide."),
	site.Say(`^write (.*) or (\S+)$`, "Écrivez ${1} ou ${2}."),
}
