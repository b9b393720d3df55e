package api

func (s *Server) registerDelegation() {}
