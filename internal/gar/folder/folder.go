// Package folder names the folders of the GAR's SFTP server, for those who
// deposit there and for those who host it. Each has one subfolder per project.
package folder

import "time"

// Name is a top folder.
type Name string

// The folders of the pre-collection (contract 5.2.2).
const (
	EntrantPC   Name = "ENTRANT_PC"
	EncoursPC   Name = "ENCOURS_PC"
	TempPC      Name = "TEMP_PC"
	ReferencePC Name = "REFERENCE_PC"
	SuccesPC    Name = "SUCCES_PC"
	ErreurPC    Name = "ERREUR_PC"
)

// The folders of the collection (contract 5.2.3, 8.8).
const (
	Entrant       Name = "ENTRANT"
	ATraiter      Name = "A_TRAITER"
	Temp          Name = "TEMP"
	Ignore        Name = "IGNORE"
	Succes        Name = "SUCCES"
	SuccesPartiel Name = "SUCCES_PARTIEL"
	Erreur        Name = "ERREUR"
	MigrationIDO  Name = "MIGRATION_IDO"
	Analyseur     Name = "ANALYSEUR"
)

// Retention is how long the pre-collection keeps an archive (contract 5.3.6).
const Retention = 14 * 24 * time.Hour

// All lists the folders in the order of an archive's travels.
func All() []Name {
	return []Name{
		EntrantPC, EncoursPC, TempPC, ReferencePC, SuccesPC, ErreurPC,
		Entrant, ATraiter, Temp, Ignore, Succes, SuccesPartiel, Erreur, MigrationIDO, Analyseur,
	}
}

// IsWritable gives a project's rights. Section 8.2.1 of the contract calls four
// more folders read-only; the tables of 5.2.2 and 5.2.3 are followed.
func (n Name) IsWritable() bool {
	return n != EncoursPC && n != TempPC && n != ATraiter && n != Temp
}
