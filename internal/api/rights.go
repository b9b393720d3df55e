package api

func (s *Server) registerRights() {}
