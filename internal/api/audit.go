package api

func (s *Server) registerAudit() {}
