package analyse

// The rules of contract 9.1; rows.go says which line of its tables each one serves.
var (
	schoolTaken = define("school-taken", Error,
		wording{"The school belongs to another project.", "Correct the UAI, or have the other project withdraw the school."},
		wording{"L’établissement relève déjà d’un autre projet.", "Corrigez l’UAI, ou faites retirer l’établissement de l’autre projet."})
	schoolInOtherDegree = define("school-in-other-degree", Error,
		wording{"The project already has this UAI in the other degree.", "Send the school in one degree only."},
		wording{"Le projet a déjà cet UAI dans l’autre degré.", "N’envoyez l’établissement que dans un seul degré."})
	pupilInBothDegrees = define("pupil-in-both-degrees", Error,
		wording{"The pupil is in a second-degree school of this project.", "Take them out of the archive of one degree."},
		wording{"L’élève est dans un établissement du second degré de ce projet.", "Retirez-le de l’archive de l’un des deux degrés."})
	schoolUnknown = define("school-unknown", Error,
		wording{"The node names a school that is not declared.", "Add its GAREtab, correct the UAI, or leave the node out."},
		wording{"Le nœud cite un établissement qui n’est pas déclaré.", "Ajoutez son GAREtab, corrigez l’UAI ou retirez le nœud."})
	personExists = define("person-exists", Error,
		wording{"One identifier serves both a pupil and a member of staff.", "Give each person their own identifier, and put them in one kind of file."},
		wording{"Un même identifiant sert à un élève et à un personnel.", "Donnez à chacun son identifiant, dans un seul type de fichier."})
	pupilIsRespAff = define("pupil-is-respaff", Error,
		wording{"A pupil is also a responsable d'affectation.", "Take them out of the RespAff file, or out of the pupils."},
		wording{"Un élève figure aussi parmi les responsables d’affectation.", "Retirez-le du fichier RespAff, ou des élèves."})
	personUnknown = define("person-unknown", Error,
		wording{"The profile belongs to a person who was refused.", "Correct the finding about that person."},
		wording{"Le profil appartient à une personne qui a été refusée.", "Corrigez l’anomalie qui porte sur cette personne."})
	profileNotAllowed = define("profile-not-allowed", Error,
		wording{"The profile is not allowed for this person in this degree.", "Use National_elv for pupils; for staff National_ens, _dir, _evs, _eta, _col or, in 2D only, _doc."},
		wording{"Ce profil n’est pas admis pour cette personne dans ce degré.", "Prenez National_elv pour un élève\u00a0; pour un personnel, National_ens, _dir, _evs, _eta, _col ou, en 2D seulement, _doc."})
	personNotInSchool = define("person-not-in-school", Error,
		wording{"The node names a person who has no accepted profile in this school.", "Declare the person with a GARPersonProfils there, or leave the node out. Case counts in identifiers."},
		wording{"Le nœud cite une personne sans profil accepté dans cet établissement.", "Déclarez-la avec un GARPersonProfils dans cet établissement, ou retirez le nœud. La casse compte dans les identifiants."})
	mefNoneKnown = define("mef-none-known", Error,
		wording{"None of this person's MEF is declared in this school.", "Add a GARMEF for each code in this school, or correct the codes."},
		wording{"Aucun des MEF de cette personne n’est déclaré dans cet établissement.", "Ajoutez un GARMEF par code dans cet établissement, ou corrigez les codes."})
	mefUnknown = define("mef-unknown", Error,
		wording{"The MEF is not declared in this school.", "Add its GARMEF in this school, or correct the code."},
		wording{"Ce MEF n’est pas déclaré dans cet établissement.", "Ajoutez son GARMEF dans cet établissement, ou corrigez le code."})
	subjectUnknown = define("subject-unknown", Error,
		wording{"The subject is not declared in this school.", "Add its GARMatiere in this school, or correct the code."},
		wording{"Cette matière n’est pas déclarée dans cet établissement.", "Ajoutez son GARMatiere dans cet établissement, ou corrigez le code."})
	groupUnknown = define("group-unknown", Error,
		wording{"The school has no class or group with this code.", "Add its GARGroupe, or correct the code."},
		wording{"L’établissement n’a ni classe ni groupe portant ce code.", "Ajoutez son GARGroupe, ou corrigez le code."})
	notAGroup = define("not-a-group", Error,
		wording{"The node needs a group, and the school has no GROUPE with this code.", "Declare the group or correct its status. A class takes GAREnsClasseMatiere, and draws on no class."},
		wording{"Le nœud demande un groupe, et l’établissement n’a pas de GROUPE portant ce code.", "Déclarez le groupe ou corrigez son statut. Une classe relève de GAREnsClasseMatiere et n’appartient à aucune division."})
	notAClass = define("not-a-class", Error,
		wording{"The node needs a class, and the school has no DIVISION with this code.", "Declare the class or correct its status. A group takes GAREnsGroupeMatiere."},
		wording{"Le nœud demande une classe, et l’établissement n’a pas de DIVISION portant ce code.", "Déclarez la classe ou corrigez son statut. Un groupe relève de GAREnsGroupeMatiere."})
	modifyAbsent = define("modify-absent", Error,
		wording{"The node has changed, but the GAR refused its previous version and has nothing to modify.", "Analyse the previous archive to see why. Leave the node out of one archive, then send it again."},
		wording{"Le nœud a changé, mais sa version précédente a été refusée\u00a0: le GAR n’a rien à modifier.", "Analysez l’archive précédente pour en voir la cause. Omettez le nœud dans une archive, puis renvoyez-le."})
	statusHasClasses = define("status-has-classes", Error,
		wording{"A group becomes a class but still draws on classes.", "Remove its GARGroupeDivAppartenance, or keep its status."},
		wording{"Un groupe devient une classe mais garde des divisions d’appartenance.", "Retirez ses GARGroupeDivAppartenance, ou conservez son statut."})
	statusHasTeaching = define("status-has-teaching", Error,
		wording{"The status changes, but subjects are still taught under the old one.", "Move them between GAREnsGroupeMatiere and GAREnsClasseMatiere, or keep the status."},
		wording{"Le statut change, mais des matières restent enseignées sous l’ancien.", "Basculez-les entre GAREnsGroupeMatiere et GAREnsClasseMatiere, ou conservez le statut."})
	statusHasGroups = define("status-has-groups", Error,
		wording{"A class becomes a group, but groups still draw on it.", "Remove it from their GARGroupeDivAppartenance, or keep its status."},
		wording{"Une classe devient un groupe alors que des groupes lui appartiennent encore.", "Retirez-la de leurs GARGroupeDivAppartenance, ou conservez son statut."})
	schoolHasProfiles = define("school-has-profiles", Error,
		wording{"The school is gone, but people still have profiles there.", "Keep the school, or remove those profiles too."},
		wording{"L’établissement disparaît alors que des personnes y ont encore un profil.", "Conservez-le, ou retirez aussi ces profils."})
	schoolHasGroups = define("school-has-groups", Error,
		wording{"The school is gone, but its classes or groups remain.", "Keep the school, or remove them too."},
		wording{"L’établissement disparaît alors que ses classes ou groupes demeurent.", "Conservez-le, ou retirez-les aussi."})
	schoolHasSubjects = define("school-has-subjects", Error,
		wording{"The school is gone, but its subjects remain.", "Keep the school, or remove its GARMatiere too."},
		wording{"L’établissement disparaît alors que ses matières demeurent.", "Conservez-le, ou retirez aussi ses GARMatiere."})
	schoolHasMEFs = define("school-has-mefs", Error,
		wording{"The school is gone, but its MEF remain.", "Keep the school, or remove its GARMEF too."},
		wording{"L’établissement disparaît alors que ses MEF demeurent.", "Conservez-le, ou retirez aussi ses GARMEF."})
	mefInUse = define("mef-in-use", Error,
		wording{"The MEF is gone, but people still have it.", "Keep the MEF, or remove their GARPersonMEF too."},
		wording{"Le MEF disparaît alors que des personnes en relèvent encore.", "Conservez-le, ou retirez aussi leurs GARPersonMEF."})
	subjectInGroup = define("subject-taught-in-group", Error,
		wording{"The subject is gone, but is still taught to a group.", "Keep the subject, or remove it from those GAREnsGroupeMatiere."},
		wording{"La matière disparaît alors qu’elle reste enseignée à un groupe.", "Conservez-la, ou retirez-la de ces GAREnsGroupeMatiere."})
	subjectInClass = define("subject-taught-in-class", Error,
		wording{"The subject is gone, but is still taught to a class.", "Keep the subject, or remove it from those GAREnsClasseMatiere."},
		wording{"La matière disparaît alors qu’elle reste enseignée à une classe.", "Conservez-la, ou retirez-la de ces GAREnsClasseMatiere."})
	subjectFollowed = define("subject-followed", Error,
		wording{"The subject is gone, but pupils still take it.", "Keep the subject, or remove their GAREleveEnseignement too."},
		wording{"La matière disparaît alors que des élèves la suivent encore.", "Conservez-la, ou retirez aussi leurs GAREleveEnseignement."})
	profileInUse = define("profile-in-use", Error,
		wording{"The person's last profile in this school is gone, but nodes still name them there.", "Keep a profile, or remove those nodes too."},
		wording{"La personne perd son dernier profil dans cet établissement alors que des nœuds l’y citent encore.", "Conservez un profil, ou retirez aussi ces nœuds."})
	pupilInGroup = define("pupil-in-group", Error,
		wording{"The pupil leaves this school, but is still in one of its classes or groups.", "Keep the profile, or remove their GARPersonGroupe too."},
		wording{"L’élève quitte cet établissement mais reste dans l’une de ses classes ou l’un de ses groupes.", "Conservez son profil, ou retirez aussi ses GARPersonGroupe."})
	personHasProfiles = define("person-has-profiles", Error,
		wording{"The person is gone, but one of their profiles could not be deleted.", "Correct the finding about that profile."},
		wording{"La personne disparaît, mais l’un de ses profils n’a pas pu être supprimé.", "Corrigez l’anomalie qui porte sur ce profil."})
	groupHasMembers = define("group-has-members", Error,
		wording{"The class or group is gone, but still has members.", "Keep it, or remove its GARPersonGroupe too."},
		wording{"La classe ou le groupe disparaît en gardant des membres.", "Conservez son GARGroupe, ou retirez aussi ses GARPersonGroupe."})
	classHasGroups = define("class-has-groups", Error,
		wording{"The class is gone, but groups still draw on it.", "Keep it, or remove it from their GARGroupeDivAppartenance."},
		wording{"La classe disparaît alors que des groupes lui appartiennent encore.", "Conservez-la, ou retirez-la de leurs GARGroupeDivAppartenance."})
	groupHasTeaching = define("group-has-teaching", Error,
		wording{"The class or group is gone, but staff still teach it.", "Keep it, or remove its GAREnsClasseMatiere or GAREnsGroupeMatiere too."},
		wording{"La classe ou le groupe disparaît alors que des personnels y enseignent encore.", "Conservez son GARGroupe, ou retirez aussi ses GAREnsClasseMatiere ou GAREnsGroupeMatiere."})
	deleteAbsent = define("delete-absent", Warning,
		wording{"The node is gone, but the GAR had refused it and has nothing to delete.", "Nothing: the GAR may report it this once."},
		wording{"Le nœud disparaît, mais il avait été refusé\u00a0: le GAR n’a rien à supprimer.", "Rien\u00a0: le GAR le signalera tout au plus cette fois."})
	deleteNoSchool = define("delete-school-unknown", Warning,
		wording{"The node is gone, but its school was never declared, so there is nothing to delete.", "Nothing: the GAR may report it this once."},
		wording{"Le nœud disparaît, mais son établissement n’a jamais été déclaré\u00a0: il n’y a rien à supprimer.", "Rien\u00a0: le GAR le signalera tout au plus cette fois."})
	deleteNoSubject = define("delete-subject-unknown", Warning,
		wording{"The teaching is gone, but its subject was never declared, so there is nothing to delete.", "Nothing: the GAR may report it this once."},
		wording{"L’enseignement disparaît, mais sa matière n’a jamais été déclarée\u00a0: il n’y a rien à supprimer.", "Rien\u00a0: le GAR le signalera tout au plus cette fois."})
)
