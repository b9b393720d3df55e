package analyse

// The rules on the form of an archive.
var (
	archiveName = define("archive-name", Error,
		wording{"The archive is misnamed.", "Name it <project>_GAR-ENT_Complet_<AAAAMMJJ_HHMMSS>_<1D|2D>.tar.gz, with GAR_Delta for a delta."},
		wording{"Le nom de l’archive n’a pas la forme attendue.", "Nommez-la <projet>_GAR-ENT_Complet_<AAAAMMJJ_HHMMSS>_<1D|2D>.tar.gz, avec GAR_Delta pour un delta."})
	notComplete = define("archive-not-complete", Error,
		wording{"The file is not a complete archive, the only kind that can be imported.", "Give a tar.gz whose files are named <project>_GAR-ENT_Complet_…; a delta goes through the pré-collecte."},
		wording{"Le fichier n’est pas une archive complète, la seule qui puisse être importée.", "Déposez un tar.gz dont les fichiers se nomment <projet>_GAR-ENT_Complet_…\u00a0; un delta passe par la pré-collecte."})
	archiveUnreadable = define("archive-unreadable", Error,
		wording{"The archive is not a whole tar.gz file.", "Copy it again, or pack it again with tar -czf."},
		wording{"L’archive n’est pas un fichier tar.gz intact.", "Copiez-la de nouveau, ou refaites-la avec tar -czf."})
	archiveLimit = define("archive-limit", Error,
		wording{"The archive is past a limit of size, expansion or file count.", "Split large files, and pack nothing but the export."},
		wording{"L’archive dépasse une limite de taille, d’expansion ou de nombre de fichiers.", "Découpez les gros fichiers et n’archivez que l’export."})
	archivePath = define("archive-path", Error,
		wording{"The archive holds a link, a special file or an unsafe path.", "Pack plain files under their bare names."},
		wording{"L’archive contient un lien, un fichier spécial ou un chemin dangereux.", "N’archivez que des fichiers ordinaires, sans chemin."})
	md5Malformed = define("md5-malformed", Error,
		wording{"The checksum file gives no MD5 digest.", "Write the archive's 32 hexadecimal digits in it, bare or as md5sum prints them."},
		wording{"Le fichier de contrôle ne donne pas d’empreinte MD5.", "Écrivez-y les 32 chiffres hexadécimaux de l’archive, seuls ou tels que md5sum les affiche."})
	md5Mismatch = define("md5-mismatch", Error,
		wording{"The checksum file does not match the archive.", "Copy the archive again if it was damaged; otherwise compute its MD5 again."},
		wording{"L’empreinte MD5 n’est pas celle de l’archive.", "Recopiez l’archive si elle est abîmée\u00a0; sinon, recalculez l’empreinte."})
	previousUnusable = define("previous-unusable", Error,
		wording{"The previous archive cannot serve for the comparison, which was not made.", "Give a sound complete archive of the same project and degree."},
		wording{"L’archive précédente est inutilisable\u00a0; la comparaison n’a pas été faite.", "Indiquez une archive complète et saine, du même projet et du même degré."})
	timestampEarlier = define("timestamp-earlier", Error,
		wording{"The archive is older than the previous one.", "Check which archive is which, or export again with a later timestamp."},
		wording{"L’archive est plus ancienne que la précédente.", "Vérifiez l’ordre des deux archives, ou refaites l’export avec un horodatage plus récent."})
	timestampSame = define("timestamp-same", Warning,
		wording{"Both archives have the same timestamp.", "If the previous one was imported, export again with a later timestamp."},
		wording{"Les deux archives portent le même horodatage.", "Si la précédente a été importée, refaites l’export avec un horodatage plus récent."})
	fileUnexpected = define("file-unexpected", Error,
		wording{"The file is of no kind that this archive may hold.", "Remove it or correct its name."},
		wording{"Ce fichier n’est d’aucun type admis dans cette archive.", "Retirez-le ou corrigez son nom."})
	fileInFolder = define("file-in-folder", Error,
		wording{"The file lies in a folder.", "Pack the files from inside their folder."},
		wording{"Le fichier est rangé dans un dossier.", "Créez l’archive depuis l’intérieur du dossier."})
	fileName = define("file-name", Error,
		wording{"The file's name does not follow the archive's.", "Give it the archive's project, timestamp and degree, then its kind and four digits."},
		wording{"Le nom du fichier ne reprend pas celui de l’archive.", "Donnez-lui le projet, l’horodatage et le degré de l’archive, puis son type et quatre chiffres."})
	fileRepeated = define("file-repeated", Error,
		wording{"Two files have the same kind and number.", "Keep one, or number them apart."},
		wording{"Deux fichiers ont le même type et le même numéro.", "N’en gardez qu’un, ou numérotez-les différemment."})
	fileMissing = define("file-missing", Error,
		wording{"A kind of file is missing.", "Add it, even if its root has no child."},
		wording{"Il manque un type de fichier.", "Ajoutez-le, même si sa racine reste vide."})
	fileNumbering = define("file-numbering", Error,
		wording{"The numbers of the files leave a gap, so a part may be lost.", "Add the missing part, or number the files from 0000."},
		wording{"La numérotation saute un rang\u00a0; une partie manque peut-être.", "Ajoutez la partie absente, ou renumérotez à partir de 0000."})
	fileTooLarge = define("file-too-large", Error,
		wording{"The file holds well over 10,000 nodes.", "Split it into parts of 10,000 children of the root."},
		wording{"Le fichier dépasse nettement 10\u00a0000 nœuds.", "Découpez-le par tranches de 10\u00a0000 enfants de la racine."})
	fileTooDense = define("file-too-dense", Error,
		wording{"The file holds too many elements or attributes to be checked.", "Split it into parts of 10,000 nodes or requests at most."},
		wording{"Le fichier contient trop d’éléments ou d’attributs pour être contrôlé.", "Découpez-le en parties de 10\u00a0000 nœuds ou requêtes au plus."})
	xmlMalformed = define("xml-malformed", Error,
		wording{"The file is not well-formed XML.", "Correct it at this line; look for a bare & or <, a wrong encoding or a cut file."},
		wording{"Le fichier n’est pas du XML bien formé.", "Corrigez cette ligne\u00a0: cherchez un & ou un < isolé, un mauvais encodage ou un fichier tronqué."})
	encodingDoubtful = define("encoding-doubtful", Warning,
		wording{"The file looks like UTF-8 but declares another encoding, which garbles accents.", "Declare UTF-8."},
		wording{"Le fichier semble être en UTF-8 mais annonce un autre encodage, ce qui abîme les accents.", "Déclarez UTF-8."})
	rootMismatch = define("root-mismatch", Error,
		wording{"The root is not the one that the file's name announces.", "Put each kind of node in its own kind of file."},
		wording{"La racine n’est pas celle qu’annonce le nom du fichier.", "Placez chaque type de nœud dans le fichier qui lui revient."})
	xsdInvalid = define("xsd-invalid", Error,
		wording{"The file breaks the grammar, which makes the GAR reject the whole archive.", "Correct the element as the detail says."},
		wording{"Le fichier enfreint la grammaire, ce qui fait rejeter toute l’archive.", "Corrigez l’élément d’après le détail."})
	grammar2021 = define("grammar-2021", Warning,
		wording{"The file is valid only under the first-degree grammar of 2021.", "To suit version 1.4 too, give each person a GARPersonEtab and leave out staff e-mails."},
		wording{"Le fichier n’est valide que selon la grammaire du premier degré de 2021.", "Pour convenir aussi à la version 1.4, donnez un GARPersonEtab à chacun et omettez les courriels des personnels."})
	grammarNotSupplied = define("grammar-not-supplied", Warning,
		wording{"The folder of grammars has none for this kind of delta file, so ours was used.", "Put the official one there under the expected name."},
		wording{"Le dossier des grammaires n’en a pas pour ce type de fichier delta\u00a0; la nôtre a servi.", "Déposez-y la grammaire officielle sous le nom attendu."})
	checksSkipped = define("checks-skipped", Warning,
		wording{"These kinds of file are missing or were not read whole, so the checks that need them were skipped.", "Correct the errors above, then analyse again."},
		wording{"Ces types de fichier manquent ou n’ont pas été lus en entier\u00a0; les contrôles qui en dépendent ont été omis.", "Corrigez les erreurs ci-dessus, puis relancez l’analyse."})
	keyEmpty = define("key-empty", Error,
		wording{"A key is empty, so the GAR ignores the node.", "Fill it in, or leave the node out."},
		wording{"Une clé est vide\u00a0; le GAR ne tiendra pas compte du nœud.", "Renseignez-la, ou retirez le nœud."})
	keyDuplicate = define("key-duplicate", Error,
		wording{"An earlier node has the same key.", "Keep one. Case does not count in UAIs nor in group, subject and MEF codes, and a class and a group cannot share a code."},
		wording{"Un nœud précédent a déjà cette clé.", "N’en gardez qu’un. La casse ne distingue ni les UAI ni les codes de groupe, de matière et de MEF, et une classe ne peut pas partager son code avec un groupe."})
	statusUnknown = define("status-unknown", Error,
		wording{"The status is neither that of a class nor that of a group.", "Write DIVISION or GROUPE."},
		wording{"Le statut n’est ni celui d’une classe ni celui d’un groupe.", "Écrivez DIVISION ou GROUPE."})
	profileCase = define("profile-case", Warning,
		wording{"The profile is not in its usual case, which the GAR may refuse.", "Write it as expected."},
		wording{"La casse du profil est inhabituelle\u00a0; le GAR pourrait la refuser.", "Reprenez l’écriture attendue."})
	schoolWithoutProfile = define("school-without-profile", Warning,
		wording{"The person is said to be in a school where they have no profile.", "Add a GARPersonProfils for that school, or remove the GARPersonEtab."},
		wording{"La personne est déclarée dans un établissement où elle n’a pas de profil.", "Ajoutez un GARPersonProfils pour cet établissement, ou retirez le GARPersonEtab."})
	respAffIgnored = define("respaff-ignored", Warning,
		wording{"The file names responsables d'affectation, whom the GAR ignores in an RDMEN project.", "Leave its root empty or, if the project is an ENT's, analyse with --flavour ent."},
		wording{"Le fichier désigne des responsables d’affectation, dont le GAR ne tient pas compte dans un projet RDMEN.", "Laissez sa racine vide ou, pour un projet d’ENT, analysez avec --flavour ent."})
)
