package pages

import (
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

// lettersPDF gives each person a page (SDET 8.2.1.1), then lists who got none.
func lettersPDF(v *site.Visit, all *letters) document {
	d := newDocument(v, "P", "Lettres d’activation – "+all.For.Text)
	for _, code := range all.Codes {
		d.letter(v, code, site.Day(all.Expires))
	}
	if len(all.Skipped) == 0 {
		return d
	}
	rows := [][]string{{"Nom", "Motif"}}
	for _, skipped := range all.Skipped {
		rows = append(rows, []string{site.NameOf(skipped.Summary), skipCauses[skipped.Reason]})
	}
	d.AddPage()
	d.style("B", 16, brand)
	d.paragraph("Personnes sans lettre – "+all.For.Text, 0)
	d.style("", 10, muted)
	d.paragraph("Cette liste n’est pas à distribuer.", 3)
	d.table([]float64{d.width() / 2, d.width() / 2}, rows)
	return d
}

func (d document) letter(v *site.Visit, code directory.IssuedCode, expires string) {
	d.AddPage()
	d.style("B", 13, brand)
	d.paragraph(v.Site.Name, 0)
	d.style("", 10, muted)
	d.paragraph("Le "+site.Day(v.Directory.Now())+" – personnel et confidentiel", 3)
	d.Line(margin, d.GetY(), margin+d.width(), d.GetY())
	d.Ln(14)

	d.style("B", 14, ink)
	d.paragraph(code.Name, 0)
	d.style("", 11, muted)
	if code.Pupils != nil {
		d.paragraph("Responsable de "+strings.Join(code.Pupils, ", "), 0)
	}
	if code.Classes != nil {
		d.paragraph("Classe\u00a0: "+strings.Join(code.Classes, ", "), 0)
	}
	// The first third of the sheet, once folded, shows whom it is for and no code.
	d.SetY(max(d.GetY(), 80))
	d.style("B", 18, brand)
	d.paragraph("Activez votre compte", 3)
	d.style("", 11, ink)
	d.paragraph("Bonjour,", 2)
	d.paragraph("Votre compte est prêt. Pour vous en servir, il vous reste à choisir un mot de passe. Cela prend deux minutes, sur un ordinateur ou un téléphone.", 6)

	d.step("1. Ouvrez cette adresse", activationAddress(v), 14)
	d.step("2. Saisissez votre identifiant", code.Login, 16)
	d.step("3. Saisissez votre code d’activation", code.Code, 22)
	d.style("", 11, ink)
	d.paragraph("4. Lisez les conditions d’utilisation, puis choisissez votre mot de passe.", 8)
	d.paragraph("Ce code ne sert qu’une fois, jusqu’au "+expires+". Ne le confiez à personne. Gardez votre identifiant\u00a0: il vous sera demandé à chaque connexion.", 2)
	d.paragraph("Si le code est perdu ou ne fonctionne plus, demandez-en un autre à votre établissement.", 0)
}

func (d document) step(instruction, value string, points float64) {
	d.style("", 11, ink)
	d.paragraph(instruction, 1)
	d.style("B", points, brand)
	d.SetCellMargin(4)
	d.MultiCell(0, 13, drawable(value), "", "L", true)
	d.SetCellMargin(1)
	d.Ln(5)
}
