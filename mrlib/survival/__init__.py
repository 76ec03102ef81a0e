"""Open populations: how many animals survive?"""
