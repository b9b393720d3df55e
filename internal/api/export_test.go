package api

// SetMaxPageBytes is for a test that does not run in parallel.
func SetMaxPageBytes(size int) (restore func()) {
	was := maxPageBytes
	maxPageBytes = size
	return func() { maxPageBytes = was }
}
