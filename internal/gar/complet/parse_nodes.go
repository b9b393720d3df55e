package complet

import "time"

// node is the converse of Files, for one child of the root. It reports whether
// this kind of file has such a node.
func (r *xmlReader) node(name []byte) bool {
	n := r.nodes
	is := func(kind, element string) bool { return string(name) == element && r.kind == kind }
	switch {
	case is("Eleve", "GAREleveEnseignement"):
		n.EleveEnseignements = append(n.EleveEnseignements, r.link("GARMatiereCode"))
	case is("Groupe", "GARPersonGroupe"):
		n.PersonGroupes = append(n.PersonGroupes, r.link("GARGroupeCode"))
	case is("Eleve", "GAREleve"):
		n.Eleves = append(n.Eleves, r.person())
	case is("Eleve", r.mefLink):
		n.EleveMEFs = append(n.EleveMEFs, r.link(r.mefCode))
	case is("Enseignant", "GAREnseignant"):
		n.Enseignants = append(n.Enseignants, r.person())
	case is("Enseignant", r.mefLink):
		n.EnseignantMEFs = append(n.EnseignantMEFs, r.link(r.mefCode))
	case is("Etab", "GAREtab"):
		n.Etabs = append(n.Etabs, r.etab())
	case is("Etab", "GARMEF"):
		n.MEFs = append(n.MEFs, r.mef())
	case is("Etab", "GARMatiere"):
		n.Matieres = append(n.Matieres, Matiere{r.leaf("GARStructureUAI"), r.leaf("GARMatiereCode"), r.leaf("GARMatiereLibelle")})
	case is("Groupe", "GARGroupe"):
		n.Groupes = append(n.Groupes, r.groupe())
	case is("Groupe", "GAREnsGroupeMatiere"):
		n.GroupeMatieres = append(n.GroupeMatieres, r.teaching())
	case is("Groupe", "GAREnsClasseMatiere"):
		n.ClasseMatieres = append(n.ClasseMatieres, r.teaching())
	case is("RespAff", "GARRespAff"):
		n.RespAffs = append(n.RespAffs, r.respAff())
	default:
		return false
	}
	return true
}

func (r *xmlReader) person() Person {
	node := Person{Identifiant: r.leaf("GARPersonIdentifiant")}
	r.blocks("GARPersonProfils", func() {
		node.Profils = append(node.Profils, Profil{r.leaf("GARStructureUAI"), r.leaf("GARPersonProfil")})
	})
	node.IDSecondaire = r.optional("GARPersonIdSecondaire")
	node.NomPatro = r.optional("GARPersonNomPatro")
	node.Nom = r.leaf("GARPersonNom")
	node.Prenom = r.leaf("GARPersonPrenom")
	node.AutresPrenoms = r.each("GARPersonAutresPrenoms")
	node.Civilite = r.optional("GARPersonCivilite")
	node.StructRattach = r.optional("GARPersonStructRattach")
	node.Etabs = r.each("GARPersonEtab")
	if born := r.optional("GARPersonDateNaissance"); born != "" {
		node.DateNaissance, _ = time.Parse(time.DateOnly, born[:min(len(born), len(time.DateOnly))]) // zero if it is no date
		if node.DateNaissance.IsZero() || len(born) != len(time.DateOnly) {
			node.DateAsWritten = born
		}
	}
	r.blocks(r.post, func() {
		node.Disciplines = append(node.Disciplines, Disciplines{r.leaf("GARStructureUAI"), r.each(r.postCode)})
	})
	node.Mails = r.each("GARPersonMail")
	return node
}

func (r *xmlReader) link(codeElement string) Link {
	return Link{r.leaf("GARStructureUAI"), r.leaf("GARPersonIdentifiant"), r.leaf(codeElement)}
}

func (r *xmlReader) teaching() Teaching {
	return Teaching{r.link("GARGroupeCode"), r.each("GARMatiereCode")}
}

func (r *xmlReader) etab() Etab {
	return Etab{
		UAI:         r.leaf("GARStructureUAI"),
		NomCourant:  r.leaf("GARStructureNomCourant"),
		RattachFctl: r.optional("GAREtablissementStructRattachFctl"),
		Contrat:     r.optional("GARStructureContrat"),
		Telephone:   r.optional("GARStructureTelephone"),
		Email:       r.optional("GARStructureEmail"),
	}
}

func (r *xmlReader) mef() MEF {
	return MEF{
		UAI:     r.leaf("GARStructureUAI"),
		Code:    r.leaf("GARMEFCode"),
		Libelle: r.leaf("GARMEFLibelle"),
		Rattach: r.optional("GARMEFRattach"),
		Stat11:  r.optional("GARMEFSTAT11"),
	}
}

func (r *xmlReader) groupe() Groupe {
	return Groupe{
		Code:      r.leaf("GARGroupeCode"),
		UAI:       r.leaf("GARStructureUAI"),
		Libelle:   r.leaf("GARGroupeLibelle"),
		Statut:    r.leaf("GARGroupeStatut"),
		Divisions: r.each("GARGroupeDivAppartenance"),
	}
}

func (r *xmlReader) respAff() RespAff {
	return RespAff{
		Identifiant: r.leaf("GARPersonIdentifiant"),
		Nom:         r.leaf("GARPersonNom"),
		Prenom:      r.leaf("GARPersonPrenom"),
		Civilite:    r.optional("GARPersonCivilite"),
		Mails:       r.each("GARPersonMail"),
		Etabs:       r.each("GARRespAffEtab"),
	}
}
