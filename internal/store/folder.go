package store

// Folder is the one that holds the store's file.
func (s *Store) Folder() string { return s.dir }
