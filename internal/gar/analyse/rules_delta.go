package analyse

// The rules on the requests of a delta (contract 7.2.3, 7.3.2).
var (
	deltaInvalid = define("delta-invalid", Error,
		wording{"The file is not a list of requests that can be read.", "Correct it as the detail says."},
		wording{"Le fichier n’est pas une liste de requêtes lisible.", "Corrigez-le d’après le détail."})
	deltaOperation = define("delta-operation", Error,
		wording{"A file that is a whole list holds a modification or a deletion.", "Send each object that remains as an addRequest."},
		wording{"Un fichier qui est une liste entière contient une modification ou une suppression.", "Envoyez en addRequest chaque objet qui demeure."})
	deltaCategory = define("delta-category", Error,
		wording{"The request's category is not that of its file.", "Correct the category, or move the request."},
		wording{"La catégorie de la requête n’est pas celle de son fichier.", "Corrigez la catégorie, ou déplacez la requête."})
	deltaAttribute = define("delta-attribute", Error,
		wording{"The attribute is unknown in this file and degree, or is given twice.", "Correct its name, or give all its values in one element."},
		wording{"L’attribut est inconnu pour ce fichier et ce degré, ou figure deux fois.", "Corrigez son nom, ou réunissez ses valeurs dans un seul élément."})
	deltaMissing = define("delta-missing-attribute", Error,
		wording{"A mandatory attribute is absent or empty.", "Give it a value."},
		wording{"Un attribut obligatoire est absent ou vide.", "Donnez-lui une valeur."})
	deltaValue = define("delta-value", Error,
		wording{"The value is too long, has the wrong form, or is one too many.", "Correct it as the detail says."},
		wording{"La valeur est trop longue, mal formée ou en trop.", "Corrigez-la d’après le détail."})
	deltaUndeclared = define("delta-undeclared", Error,
		wording{"The request names a school, class, group, MEF or subject that the delta does not list.", "List it, since each delta carries these lists whole, or drop the reference."},
		wording{"La requête cite un établissement, une classe, un groupe, un MEF ou une matière que le delta ne liste pas.", "Ajoutez cet objet, car chaque delta porte ces listes en entier, ou retirez la référence."})
	deltaNoSchool = define("delta-no-school", Warning,
		wording{"The delta lists no school, which deletes them all.", "List every school in each delta, changed or not."},
		wording{"Le delta ne liste aucun établissement, ce qui les supprime tous.", "Listez tous les établissements dans chaque delta, modifiés ou non."})
	deltaTransformed = define("delta-transformed", Warning,
		wording{"The request adds someone whom the previous archive has, or modifies someone it lacks; the merge does the other instead.", "Check that this is the archive which the delta follows."},
		wording{"La requête ajoute une personne déjà connue, ou en modifie une inconnue\u00a0; la fusion fera l’opération qui convient.", "Vérifiez que le delta fait bien suite à cette archive."})
	deltaIgnored = define("delta-ignored", Warning,
		wording{"The request deletes nobody of the previous archive, or fits several people there; the merge ignores it.", "Check the identifier against GARPersonIdSecondaire."},
		wording{"La requête ne supprime personne dans l’archive précédente, ou y désigne plusieurs personnes\u00a0; la fusion l’ignorera.", "Comparez l’identifiant aux GARPersonIdSecondaire."})
	deltaDetaches = define("delta-detaches", Warning,
		wording{"This many people whom no request names lose a link, because the delta no longer lists its target.", "List what they cite, or send a request for each: the contract does not say what the GAR does with such links."},
		wording{"Ce nombre de personnes absentes du delta perdent un lien, car le delta n’en liste plus la cible.", "Listez ce qu’elles citent, ou envoyez une requête pour chacune\u00a0: le contrat ne dit pas ce que le GAR fait de ces liens."})
)

// The conflicts for which the merge refuses a delta (contract 7.4.4).
var (
	mergeIdentifierTaken = define("merge-identifier-taken", Error,
		wording{"The request gives a GARPersonIdentifiant that someone else would still have.", "Give another one, or delete its holder in the same delta."},
		wording{"Le GARPersonIdentifiant de cette requête est celui d’une autre personne.", "Donnez-en un autre, ou supprimez son titulaire dans le même delta."})
	mergePersonIncomplete = define("merge-person-incomplete", Error,
		wording{"The request leaves a person without an identifier, a surname or a given name.", "Give all three."},
		wording{"La requête laisse la personne sans GARPersonIdentifiant utilisable, sans nom ou sans prénom.", "Renseignez les trois."})
	mergePersonNoSchool = define("merge-person-no-school", Error,
		wording{"The request leaves a person in no school.", "Give them one, or delete them."},
		wording{"La requête ne place la personne dans aucun établissement.", "Donnez-lui un établissement, ou supprimez-la."})
	mergePersonStranded = define("merge-person-stranded", Error,
		wording{"Every school of a person is deleted, and no request moves or deletes them.", "List the school, or send a request for the person."},
		wording{"Tous les établissements de cette personne sont supprimés, et aucune requête ne la déplace ni ne la supprime.", "Listez l’établissement, ou envoyez une requête pour cette personne."})
	mergeValueUnfit = define("merge-value-unfit", Error,
		wording{"A code, a telephone number or an e-mail address is too long for a complete archive, or holds a control character.", "Correct the value."},
		wording{"Un code, un téléphone ou un courriel est trop long, ou contient un caractère de contrôle.", "Corrigez la valeur."})
)
