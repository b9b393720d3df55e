package model

import (
	"fmt"

	"annuaire/internal/invented"
)

type departement struct {
	code  string
	towns []Town
}

var departements = [...]departement{
	{"35", []Town{{"RENNES", "35000"}, {"SAINT-MALO", "35400"}, {"FOUGÈRES", "35300"}, {"VITRÉ", "35500"},
		{"CESSON-SÉVIGNÉ", "35510"}, {"BRUZ", "35170"}, {"REDON", "35600"}, {"DINARD", "35800"}}},
	{"29", []Town{{"BREST", "29200"}, {"QUIMPER", "29000"}, {"CONCARNEAU", "29900"}, {"MORLAIX", "29600"},
		{"LANDERNEAU", "29800"}, {"DOUARNENEZ", "29100"}, {"PONT-L'ABBÉ", "29120"}, {"QUIMPERLÉ", "29300"}}},
	{"56", []Town{{"VANNES", "56000"}, {"LORIENT", "56100"}, {"LANESTER", "56600"}, {"PONTIVY", "56300"},
		{"AURAY", "56400"}, {"PLOËRMEL", "56800"}, {"HENNEBONT", "56700"}, {"PLŒMEUR", "56270"}}},
	{"22", []Town{{"SAINT-BRIEUC", "22000"}, {"LANNION", "22300"}, {"DINAN", "22100"}, {"GUINGAMP", "22200"},
		{"LOUDÉAC", "22600"}, {"PAIMPOL", "22500"}, {"PLÉRIN", "22190"}, {"TRÉGUIER", "22220"}}},
}

var (
	schoolNames = invented.List(`LES AJONCS, LES TROIS RIVIÈRES, LA ROCHE BLEUE, LES HAUTES LANDES, LE GRAND CHÊNE, L'ESTUAIRE,
		LES KORRIGANS, BEAUSOLEIL, LA PRESQU'ÎLE, LES CHÂTAIGNIERS, LE CŒUR DE VILLE, LES GOÉLANDS, VAL-FLEURI,
		LES SEPT ÎLES, LA FONTAINE AUX LOUPS, LES MÉGALITHES, LE VIEUX PHARE, LES QUATRE VENTS, L'HERMINE,
		LES BRUYÈRES, LA CÔTE SAUVAGE, TERRE & MER, LES SALINES, LE MOULIN À MARÉE, PEN AR MENEZ, LES HORTENSIAS,
		LA FORÊT NEUVE, LES EMBRUNS, KER AVEL, LES REMPARTS, LE PRÉ CARRÉ, L'ARCHIPEL, LES DEUX RIVES, BEL-HORIZON`)
	streetKinds = invented.List(`rue, avenue, allée, impasse, chemin, boulevard, place, route, venelle`)
	streetNames = invented.List(`des Lilas, de l'Église, du Moulin, des Écoles, de la Gare, des Chênes, du Stade, de la Fontaine,
		des Genêts, du Château, de Bretagne, des Mimosas, du Port, de la Libération, des Hirondelles, du Lavoir,
		de l'Océan, des Pommiers, du Général-de-Gaulle, des Sœurs-Grises, du 8-Mai-1945, de la Vallée, du Verger,
		des Cap-Horniers, de Kerampont, du Calvaire, des Tisserands, de la Métairie, du Vieux-Puits, des Dunes`)
)

func (m *maker) departement() departement { return departements[m.index%len(departements)] }

func (m *maker) street() string {
	return fmt.Sprintf("%d %s %s", 1+m.random.IntN(1+m.random.IntN(150)), pickSkewed(m.random, streetKinds), pick(m.random, streetNames))
}

func (m *maker) address() Address {
	address := Address{Street: m.street(), Town: m.Town}
	if m.chance(15) {
		address.Building = fmt.Sprintf("Bâtiment %c, appartement %d", 'A'+m.random.IntN(6), 1+m.random.IntN(60))
	}
	if m.chance(10) {
		address.Town = pick(m.random, m.departement().towns)
	}
	return address
}
