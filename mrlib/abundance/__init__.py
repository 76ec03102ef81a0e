"""Closed populations: how many animals are there?"""
