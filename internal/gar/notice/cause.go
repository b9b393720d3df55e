package notice

// Cause is why a deposit is turned down. Its code goes into the journal.
type Cause string

// The causes that any stage may give.
const (
	Virus          Cause = "virus"
	TooLargeToScan Cause = "too-large-to-scan"
	Checksum       Cause = "checksum"
	BadName        Cause = "name"
	Withdrawn      Cause = "withdrawn"
)

// The causes of the pre-collection (contract 5.5.3, 5.5.4, 7.5).
const (
	TimestampInvalid    Cause = "timestamp-invalid"
	TimestampOld        Cause = "timestamp-old"
	WrongProject        Cause = "project"
	NoType              Cause = "type"
	Blocked             Cause = "blocked"
	PastLimit           Cause = "limit"
	OddPath             Cause = "odd-path"
	Unreadable          Cause = "unreadable"
	ReferenceMissing    Cause = "reference-missing"
	DeltaMissing        Cause = "delta-missing"
	ReferenceUnreadable Cause = "reference-unreadable"
	DeltaUnreadable     Cause = "delta-unreadable"
	DeltaConformity     Cause = "delta-conformity"
	MergeRules          Cause = "merge-rules"
	Compression         Cause = "compression"
	MoveToEntrant       Cause = "move-entrant"
	MoveToReference     Cause = "move-reference"
	MoveToSucces        Cause = "move-succes"
)

// The causes of the collection (contract 8.2.1, 8.2.2), apart from those of the import.
const (
	Superseded Cause = "superseded"
	TwoHours   Cause = "two-hours"
)

type fault struct {
	subject, explanation string
	// blocks is read off the last sentence of each of the contract's notifications.
	blocks, deletes bool
}

const nonConforming = "Archive rejetée au contrôle de conformité"

var faults = map[Cause]fault{
	Virus:          {subject: nonConforming, explanation: "L'antivirus a reconnu un contenu dangereux dans le dépôt.", deletes: true},
	TooLargeToScan: {subject: nonConforming, explanation: "Le dépôt est trop volumineux pour que l'antivirus l'examine en entier."},
	Checksum:       {subject: nonConforming, explanation: "Le fichier MD5 ne donne pas la somme de contrôle (checksum) de l'archive. Le transfert a peut-être été tronqué."},
	BadName:        {subject: nonConforming, explanation: "Le nom ne suit pas la convention : projet, type, horodatage, puis 1D ou 2D."},
	Withdrawn:      {subject: nonConforming, explanation: "Le fichier a été retiré avant sa prise en charge."},
	TwoHours:       {subject: nonConforming, explanation: "L'archive et son fichier MD5 doivent arriver à 2 heures d'intervalle au plus."},

	TimestampInvalid: {subject: nonConforming, explanation: "L'horodatage du nom n'est pas une date valide de la forme AAAAMMJJ_HHMMSS."},
	TimestampOld:     {subject: nonConforming, explanation: "L'horodatage du nom n'est pas postérieur à celui de la dernière archive acceptée pour ce projet et ce degré."},
	WrongProject:     {subject: nonConforming, explanation: "Le projet que cite le nom de l'archive n'est pas celui de ce répertoire.", deletes: true},
	NoType:           {subject: nonConforming, explanation: "Le nom ne donne pas le type de l'archive, qui s'écrit « GAR-ENT_Complet » ou « GAR_Delta »."},
	Blocked:          {subject: "Archive rejetée : les traitements sont bloqués", explanation: "Une erreur antérieure bloque ce projet et ce degré.", blocks: true},
	PastLimit:        {subject: nonConforming, explanation: "L'archive dépasse une limite de taille, de taux de compression ou de nombre de fichiers."},
	OddPath:          {subject: nonConforming, explanation: "L'archive contient un lien, un fichier spécial ou un chemin interdit."},
	Unreadable:       {subject: nonConforming, explanation: "L'archive n'est pas un fichier tar.gz lisible jusqu'au bout."},

	ReferenceMissing:    {subject: "Archive de référence introuvable", explanation: "Un delta s'applique à une archive de référence, et il n'y en a pas. Une archive complète doit d'abord être acceptée.", blocks: true},
	DeltaMissing:        {subject: "Archive Delta introuvable", explanation: "Le delta a disparu avant sa fusion, si bien que la référence n'a pas pu être reconstruite.", blocks: true},
	ReferenceUnreadable: {subject: "Décompression impossible de l'archive de référence", explanation: "L'archive de référence est illisible ou a été modifiée, si bien que le delta n'a pas été fusionné.", blocks: true},
	DeltaUnreadable:     {subject: "Décompression impossible de l'archive Delta", explanation: "Le delta n'est pas un fichier tar.gz lisible jusqu'au bout.", blocks: true},
	DeltaConformity:     {subject: "Données non conformes dans l'archive Delta", explanation: "Des fichiers du delta manquent, sont mal nommés ou ne suivent pas la grammaire."},
	MergeRules:          {subject: "Fusion impossible de l'archive Delta et de la référence", explanation: "La fusion du delta ne donnerait pas une archive de référence valide."},
	Compression:         {subject: "Compression impossible de la nouvelle archive de référence", explanation: "Le résultat de la fusion n'a pas pu être écrit.", blocks: true},
	MoveToEntrant:       {subject: "Dépôt impossible dans le répertoire ENTRANT de la collecte", explanation: "La nouvelle archive de référence n'a pas pu être placée dans ENTRANT.", blocks: true},
	MoveToReference:     {subject: "Dépôt impossible dans le répertoire REFERENCE_PC", explanation: "La nouvelle archive de référence n'a pas pu être placée dans REFERENCE_PC. Elle n'est pas transmise à la collecte.", blocks: true},
	MoveToSucces:        {subject: "Sauvegarde impossible dans le répertoire SUCCES_PC", explanation: "L'archive reçue n'a pas pu être placée dans SUCCES_PC. Rien n'est transmis à la collecte.", blocks: true},
}

// Blocks reports whether later archives of the project and degree are refused.
func (c Cause) Blocks() bool { return faults[c].blocks }

// Deletes reports whether the deposit is destroyed, and not kept with the errors.
func (c Cause) Deletes() bool { return faults[c].deletes }
