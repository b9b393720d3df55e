package model

import "slices"

// The codes and labels in this file are the ministry's (Base centrale des
// nomenclatures). Which subjects each level takes is a simplification.

// Discipline is that of a post, with its category when it is a teaching one.
type Discipline struct {
	Coded
	Category Coded
}

// Subject is a matière.
type Subject struct {
	Coded
	short      string // for the codes of groups
	discipline *Discipline
}

// Level is a MEF, with what its pupils study. In the first degree it is a
// niveau: its code is the MEFSTAT4, and its Formation the cycle.
type Level struct {
	Coded
	Stat11, Formation string
	Core              []*Subject // taught to the whole class

	classPrefix string
	age         int // reached in the year in which the school year starts
	choices     []choice
}

// choice is a set of subjects taught in groups, of which some pupils take one.
type choice struct {
	percent  int
	subjects []*Subject // the most popular first
}

// Kind is a kind of school.
type Kind struct {
	Coded
	Abbreviation string

	levels        []*Level // in the order in which classes are opened
	classSuffixes string
}

// Functions of staff.
var (
	Teaching       = Coded{"ENS", "ENSEIGNEMENT DEVANT ELEVES"}
	Management     = Coded{"DIR", "DIRECTION"}
	Library        = Coded{"DOC", "DOCUMENTATION"}
	pupilLife      = Coded{"EDU", "EDUCATION"}
	assistance     = Coded{"AED", "ASSISTANT D'EDUCATION"}
	administration = Coded{"ADF", "PERSONNELS ADMINISTRATIFS"}
	health         = Coded{"MDS", "PERSONNELS MEDICO-SOCIAUX"}
	guidance       = Coded{"ORI", "ORIENTATION"}
)

// Head is the post of a chef d'établissement.
var Head = &Discipline{Coded: Coded{"D0010", "DIRECTION CHEF D'ETABLISSEMENT"}}

var (
	deputyHead   = &Discipline{Coded: Coded{"D0011", "DIRECTION ADJOINT AU CHEF ETABLISSEMENT"}}
	cpe          = &Discipline{Coded: Coded{"E0030", "EDUCATION (CE ,CPE)"}}
	librarian    = &Discipline{Coded: Coded{"L0080", "DOCUMENTATION"}}
	supervisor   = &Discipline{Coded: Coded{"S0054", "ENCADRE. SUR. DES ELEVES (HORS INTERNAT)"}}
	clerk        = &Discipline{Coded: Coded{"P9101", "FONCTION ADMINISTRATIVE"}}
	counsellor   = &Discipline{Coded: Coded{"O0040", "ORIENTATION"}}
	noDiscipline = &Discipline{Coded: Coded{"-", "SANS OBJET"}}

	letters   = Coded{"02", "LETTRES"}
	languages = Coded{"04", "LANGUES VIVANTES"}

	philosophyPost = &Discipline{Coded{"L0100", "PHILOSOPHIE"}, Coded{"01", "PHILOSOPHIE"}}
	classicsPost   = &Discipline{Coded{"L0201", "LETTRES CLASSIQUES"}, letters}
	frenchPost     = &Discipline{Coded{"L0202", "LETTRES MODERNES"}, letters}
	germanPost     = &Discipline{Coded{"L0421", "ALLEMAND"}, languages}
	englishPost    = &Discipline{Coded{"L0422", "ANGLAIS"}, languages}
	spanishPost    = &Discipline{Coded{"L0426", "ESPAGNOL"}, languages}
	historyPost    = &Discipline{Coded{"L1000", "HISTOIRE GEOGRAPHIE"}, Coded{"10", "HISTOIRE - GEOGRAPHIE"}}
	economicsPost  = &Discipline{Coded{"L1100", "SCIENCES ECONOMIQUES ET SOCIALES"}, Coded{"11", "SCIENCES ECONOMIQUES ET SOCIALES"}}
	mathsPost      = &Discipline{Coded{"L1300", "MATHEMATIQUES"}, Coded{"13", "MATHEMATIQUES"}}
	technologyPost = &Discipline{Coded{"L1400", "TECHNOLOGIE"}, Coded{"14", "TECHNOLOGIE"}}
	physicsPost    = &Discipline{Coded{"L1500", "SCIENCES PHYSIQUES ET CHIMIQUES"}, Coded{"15", "PHYSIQUE - CHIMIE"}}
	biologyPost    = &Discipline{Coded{"L1600", "SCIENCES DE LA VIE ET DE LA TERRE"}, Coded{"16", "BIOLOGIE - GEOLOGIE"}}
	musicPost      = &Discipline{Coded{"L1700", "EDUCATION MUSICALE"}, Coded{"17", "EDUCATION MUSICALE"}}
	artPost        = &Discipline{Coded{"L1800", "ARTS PLASTIQUES"}, Coded{"18", "ARTS PLASTIQUES"}}
	sportPost      = &Discipline{Coded{"L1900", "EDUCATION PHYSIQUE ET SPORTIVE"}, Coded{"19", "EDUCATION PHYSIQUE ET SPORTIVE"}}
	businessPost   = &Discipline{Coded{"L8013", "ECO-GEST.OPTION MARKETING"}, Coded{"80", "ECONOMIE ET GESTION"}}
)

var (
	philosophy  = &Subject{Coded{"010300", "PHILOSOPHIE"}, "PHILO", philosophyPost}
	latin       = &Subject{Coded{"020300", "LANGUES ET CULTURES DE L'ANTIQUITE LATIN"}, "LATIN", classicsPost}
	french      = &Subject{Coded{"020700", "FRANCAIS"}, "FRANC", frenchPost}
	german      = &Subject{Coded{"030102", "ALLEMAND LV2"}, "ALL2", germanPost}
	english     = &Subject{Coded{"030201", "ANGLAIS LV1"}, "AGL1", englishPost}
	spanish     = &Subject{Coded{"030602", "ESPAGNOL LV2"}, "ESP2", spanishPost}
	history     = &Subject{Coded{"043700", "HISTOIRE-GEOGRAPHIE"}, "HG", historyPost}
	geopolitics = &Subject{Coded{"043900", "HIST.-GEO. GEOPOLITIQUE & SC.POLITIQUES"}, "HGGSP", historyPost}
	economics   = &Subject{Coded{"050700", "SCIENCES ECONOMIQUES ET SOCIALES"}, "SES", economicsPost}
	maths       = &Subject{Coded{"061300", "MATHEMATIQUES"}, "MATHS", mathsPost}
	physics     = &Subject{Coded{"062300", "PHYSIQUE-CHIMIE"}, "PHCH", physicsPost}
	biology     = &Subject{Coded{"062900", "SCIENCES DE LA VIE ET DE LA TERRE"}, "SVT", biologyPost}
	science     = &Subject{Coded{"065300", "ENSEIGNEMENT SCIENTIFIQUE"}, "SCI", physicsPost}
	technology  = &Subject{Coded{"070800", "TECHNOLOGIE"}, "TECHN", technologyPost}
	computing   = &Subject{Coded{"074700", "NUMERIQUE ET SCIENCES INFORMATIQUES"}, "NSI", mathsPost}
	choir       = &Subject{Coded{"080900", "CHANT CHORAL"}, "CHORALE", musicPost}
	music       = &Subject{Coded{"081300", "EDUCATION MUSICALE"}, "EDMUS", musicPost}
	art         = &Subject{Coded{"090100", "ARTS PLASTIQUES"}, "ARTS", artPost}
	sport       = &Subject{Coded{"100100", "EDUCATION PHYSIQUE ET SPORTIVE"}, "EPS", sportPost}
	law         = &Subject{Coded{"366800", "DROIT ET ECONOMIE"}, "DROEC", businessPost}
	management  = &Subject{Coded{"434500", "MANAGEMENT"}, "MANAG", businessPost}
)

var (
	collegeCore    = []*Subject{french, maths, history, english, sport, biology, physics, technology, art, music}
	secondLanguage = choice{100, []*Subject{spanish, german}}
	collegeChoices = []choice{secondLanguage, {18, []*Subject{latin}}, {10, []*Subject{choir}}}
	specialities   = []choice{secondLanguage, {100, []*Subject{maths, geopolitics}}, {100, []*Subject{economics, physics, biology, computing}}}

	sixieme = &Level{Coded{"10010012110", "6EME"}, "21110010012", "6EME",
		collegeCore, "6", 11, []choice{{15, []*Subject{choir}}}}
	cinquieme = &Level{Coded{"10110001110", "5EME"}, "21120010001", "5EME",
		collegeCore, "5", 12, collegeChoices}
	quatrieme = &Level{Coded{"10210001110", "4EME"}, "21150010001", "4EME GENERALE (N.C 4E AES)",
		collegeCore, "4", 13, collegeChoices}
	troisieme = &Level{Coded{"10310019110", "3EME"}, "21160010019", "3EME GENERALE",
		collegeCore, "3", 14, collegeChoices}
	seconde = &Level{Coded{"20010018110", "2NDE GENERALE ET TECHNOLOGIQUE"}, "22111410018", "SECONDE GENERALE & TECHNO YC BT",
		[]*Subject{french, maths, history, english, sport, biology, physics, economics}, "2NDE ", 15,
		[]choice{secondLanguage, {10, []*Subject{latin}}}}
	premiere = &Level{Coded{"20110019110", "PREMIERE GENERALE"}, "22121810019", "PREMIERE GENERALE & TECHNO YC BT",
		[]*Subject{french, history, english, sport, science}, "1G", 16, specialities}
	terminale = &Level{Coded{"20210019110", "TERMINALE GENERALE"}, "22131810019", "TERMINALE GENERALE & TECHNO YC BT",
		[]*Subject{philosophy, history, english, sport, science}, "TG", 17, specialities}
	premiereSTMG = &Level{Coded{"21131016110", "1-STMG SC. & TECHNO. MANAGEMENT GESTION"}, "22122231016", premiere.Formation,
		[]*Subject{french, maths, history, english, sport, law, management}, "1STMG", 16, []choice{secondLanguage}}
	terminaleSTMG = &Level{Coded{"21231018110", "T-STMG MERCATIQUE (MARKETING)"}, "22132231018", terminale.Formation,
		[]*Subject{philosophy, maths, history, english, sport, law, management}, "TSTMG", 17, []choice{secondLanguage}}

	college = &Kind{Coded{"340", "COLLEGE"}, "CLG", []*Level{sixieme, cinquieme, quatrieme, troisieme}, "ABCDEFGH"}
	lycee   = &Kind{Coded{"300", "LYCEE D ENSEIGNEMENT GENERAL ET TECHNOLOGIQUE"}, "LGT",
		[]*Level{seconde, premiere, terminale, seconde, premiereSTMG, terminaleSTMG, seconde, premiere, terminale}, "12345678"}
)

// Levels returns every MEF that a class of the second degree can have.
func Levels() []*Level {
	return distinct(slices.Concat(college.levels, lycee.levels))
}

// Subjects returns every subject that can be taught.
func Subjects() []*Subject {
	var subjects []*Subject
	for _, level := range Levels() {
		subjects = append(subjects, level.Core...)
		for _, choice := range level.choices {
			subjects = append(subjects, choice.subjects...)
		}
	}
	return distinct(subjects)
}

// Subjects returns what the pupil studies, in class or in a group.
func (p *Pupil) Subjects() []*Subject {
	subjects := slices.Clone(p.Class.Level.Core)
	for _, group := range p.Groups {
		subjects = appendNew(subjects, group.Subject)
	}
	return subjects
}
