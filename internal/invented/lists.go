package invented

import "strings"

// The lists are model-written and are not statistics. Frequent names come first.

// List splits a text at its commas.
func List(names string) []string {
	items := strings.Split(names, ",")
	for i := range items {
		items[i] = strings.TrimSpace(items[i])
	}
	return items
}

var (
	girlsNames = List(`Emma, Léa, Chloé, Manon, Jade, Inès, Camille, Louise, Lola, Zoé, Lina, Sarah, Léna, Maëlys,
		Eva, Clara, Alice, Lilou, Juliette, Anna, Ambre, Romane, Louane, Jeanne, Lucie, Mila, Rose, Nina, Agathe,
		Clémence, Charlotte, Océane, Mathilde, Noémie, Margaux, Anaïs, Yasmine, Éloïse, Lou-Anne, Maïwenn, Enora,
		Aya, Élise, Capucine, Héloïse, Fatoumata, Nour, Apolline, Salomé, Maëlle, Azilis, Myriam, Lily-Rose,
		Sofia, Aïcha, Thaïs, Bleuenn, Marie-Lou, Zeynep, Mei, Katell, Lætitia, N'Deye, Oksana, Thị Mai`)
	boysNames = List(`Lucas, Nathan, Enzo, Léo, Louis, Hugo, Gabriel, Jules, Ethan, Mathis, Raphaël, Arthur, Théo,
		Noah, Tom, Adam, Maël, Nolan, Timéo, Paul, Clément, Maxime, Antoine, Sacha, Yanis, Baptiste, Mohamed,
		Axel, Evan, Mathéo, Malo, Gabin, Rayan, Valentin, Noé, Ewen, Martin, Simon, Victor, Titouan, Camille,
		Ilyes, Gaël, Corentin, Élouan, Youenn, Ibrahim, Côme, Loïs, Pierre-Louis, Mamadou, Aurélien, Émile,
		Jean-Baptiste, Gwenaël, Ismaël, Tiago, Emre, Efflam, Joël, Nuño, Wei, M'Hamed, Michał, Søren`)
	womensNames = List(`Céline, Stéphanie, Aurélie, Émilie, Sandrine, Julie, Virginie, Nathalie, Sophie, Marie,
		Isabelle, Delphine, Audrey, Élodie, Caroline, Laetitia, Valérie, Mélanie, Karine, Anne, Christelle, Hélène,
		Claire, Séverine, Cécile, Gaëlle, Sabrina, Catherine, Véronique, Amélie, Nolwenn, Fatima, Anne-Sophie,
		Magali, Béatrice, Morgane, Samira, Rozenn, Françoise, Marie-Hélène, Soizic, Agnès, Dominique, Aminata,
		Gwenaëlle, Leïla, Maria da Conceição, Ayşe, Bénédicte, Małgorzata`)
	mensNames = List(`Nicolas, Sébastien, Julien, David, Christophe, Stéphane, Frédéric, Guillaume, Olivier, Laurent,
		Cédric, Jérôme, Mickaël, Vincent, Alexandre, Anthony, Thomas, Philippe, Éric, Arnaud, Mathieu, Franck,
		Pierre, Yann, Benoît, Ludovic, François, Fabrice, Erwan, Loïc, Thierry, Grégory, Mohamed, Hervé, Ronan,
		Jean-François, Karim, Rémi, Jean-Marie, Gildas, Dominique, Moussa, José, Noël, Gwénolé, Rachid, João,
		Mehmet, Pierre-Yves, Văn Minh`)

	commonSurnames = List(`MARTIN, LE GALL, THOMAS, LE GOFF, BERNARD, ROBERT, LE ROUX, SIMON, RICHARD, DURAND, PETIT,
		MORVAN, MOREAU, DUBOIS, TANGUY, MICHEL, LAURENT, LEROY, GAUTIER, HAMON, GUILLOU, LEFEBVRE, DAVID, MOREL,
		HERVÉ, NICOLAS, GUÉRIN, FOURNIER, GIRARD, BERTRAND, ROUSSEAU, LE CORRE, GARNIER, ANDRÉ, HENRY, MERCIER,
		DUPONT, LAMBERT, BONNET, FRANÇOIS, RIOU, LEGRAND, ROBIN, MORIN, CLÉMENT, ROUSSEL, PERRIN, MASSON, DUVAL,
		MARCHAND, DENIS, LE BIHAN, LUCAS, NOËL, BRIAND, JOLY, RENAULT, MÉNARD, ROLLAND, CHEVALIER, SALAÜN, COLIN,
		PICARD, GAILLARD, BARBIER, BRUNET, LE BERRE, JÉGOU, PRIGENT, LEMOINE, CARRÉ, POULAIN, QUÉRÉ, HUET, BAILLY,
		LE GUEN, COLLET, PICHON, BESNARD, JAOUEN, LEMAÎTRE, CADIOU, RAULT, TEXIER, LEBRETON, PÉRON, ÉTIENNE, ROY`)
	// awkwardSurnames trouble programs that fold, sort or escape names.
	awkwardSurnames = List(`LE FLOC'H, GUIVARC'H, CRÉAC'H, L'HOSTIS, D'ALMEIDA, N'DIAYE, O'BRIEN, M'BAYE, D’ANGELO,
		LEBŒUF, CŒURET, BONNŒIL, LECŒUR, DE LA TOUR D'AUBRAY, DU PONT DE KERLAN, DE SAINT-LÉGER, VAN DEN BERG,
		LE MAÎTRE--DUCLOS, FAŸ, O, LY, MÜLLER, NÚÑEZ, ÖZTÜRK, ŞAHIN, WÓJCIK, DVOŘÁK, NGUYỄN, ANDRIANAMPOINARIVELO`)
	foreignSurnames = List(`NGUYEN, DA SILVA, GARCIA, DIALLO, FERREIRA, MARTINEZ, TRAORÉ, PEREIRA, BENALI, LOPEZ,
		DOS SANTOS, TRAN, CAMARA, YILMAZ, RODRIGUES, HADDAD, GONÇALVES, COULIBALY, EL AMRANI, KAYA, FERNANDEZ,
		SYLLA, BEN SALAH, WANG, ROSSI, DIOP, SAÏDI, PHAM, KOWALSKI, BOUAZIZ, CHEN, POPESCU, KONÉ, SMITH, AÏT ALI,
		SCHMITT, MANSOURI, IVANOV, COHEN, RAKOTO, ABDALLAH, SINGH, KOVALENKO, PETROSYAN, HOXHA, MBEMBA`)

	// A stem and an ending make a rarer surname, sometimes after a prefix or a particle.
	surnameStems = List(`BERTH, GUILL, MAR, PERR, GIR, ROB, BOUCH, CHAUV, MOR, JOUAN, THÉB, REN, BLANCH, GAUT, COL,
		MICH, BRI, PICH, ROUSS, LOIS, BOISS, CHARL, DAN, FOUCH, GAUD, HERV, JACQU, LAUR, MAILL, NIV, PASQU, RAB,
		SIM, TESS, VALL, BARB, CARR, DUR, FAV, GOUR, HAM, JAM, LAMB, MÉN, PELL, QUÉM, RIV, SAUV, TOUR, VIG, BAUD,
		BESN, BONN, BOUL, BRUN, CAD, CHAP, CHEV, CORB, COUT, CROS, DELL, DOUC, DRO, FÉR, FLEUR, FOUR, GAB, GARN,
		GENT, GOD, GRIM, GUÉG, GUICH, HUB, JOSS, LANG, LOUV, MAH, MASS, MERC, MONN, MOUL, NÉD, PAILL, PÉR, PIN,
		POIR, PRIG, RAG, RIB, ROCH, ROLL, SAL, SÉV, TALL, TARD, THIB, TRÉH, TURP, VASS, VERD, VILL, BÉL, BID,
		BOSS, BRÉH, CAILL, CHOT, COSS, DAGU, FRÉM, GLÉM, HOUSS, JÉZ, LOZ, MAZ, MÉT, PLANT, POUL, QUENT, RUELL,
		SOUL, TANN, TOUZ, VAUG, VOIS`)
	surnameEndings = List(`ARD, ET, IN, OT, IER, EAU, ON, AULT, EL, AND, AUD, Y, EC, OU, IC, AIS, É, EUX, AN, ERON, INET,
		ELIN, OUX, IOT, ONNEAU, ENNEC, IÈRE, OIS, AT, ANT, ERIE, ILLON, ARDIN, EVIN, OUËT, ANGER, ELOT, IGNY, AC, EZ`)
	surnamePrefixes = []string{"LE ", "LE", "KER", "DE", "DU", "PEN", "BEAU", "MONT", "TRÉ"}
	particles       = []string{"DE ", "DE LA ", "DU ", "DES ", "SAINT-"}
)
