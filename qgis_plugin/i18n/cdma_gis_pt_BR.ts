<?xml version='1.0' encoding='utf-8'?>
<TS version="2.1" language="pt_BR" sourcelanguage="en">
 <context>
  <name>CdmaGis</name>
  <message>
   <source>Fail on any warning</source>
   <translation>Falhar em caso de qualquer aviso</translation>
  </message>
  <message>
   <source>Replace an earlier result</source>
   <translation>Substituir um resultado anterior</translation>
  </message>
  <message>
   <source>Output folder</source>
   <translation>Pasta de saída</translation>
  </message>
  <message>
   <source>Layers from {folder} are open, and would keep their old values. Remove them, or choose another folder.</source>
   <translation>Há camadas de {folder} abertas, que manteriam os valores antigos. Remova-as ou escolha outra pasta.</translation>
  </message>
  <message>
   <source>Add the layers to the project</source>
   <translation>Adicionar as camadas ao projeto</translation>
  </message>
  <message>
   <source>Add them in a model or a batch too</source>
   <translation>Adicioná-las também em um modelo ou em lote</translation>
  </message>
  <message>
   <source>Styled layer group</source>
   <translation>Grupo de camadas com estilo</translation>
  </message>
  <message>
   <source>Use a result</source>
   <translation>Usar um resultado</translation>
  </message>
  <message>
   <source>Export polygons, KMZ or a web map</source>
   <translation>Exportar polígonos, KMZ ou um mapa web</translation>
  </message>
  <message>
   <source>Writes served, graded, covered and best-server areas as polygons, or the maps for Google Earth or a browser. The file's ending picks the format.</source>
   <translation>Grava as áreas atendidas, por classe de sinal, cobertas e de melhor servidor como polígonos, ou os mapas para o Google Earth ou um navegador. A extensão do arquivo define o formato.</translation>
  </message>
  <message>
   <source>The tiles that a web map's reader may turn on. Default: OpenStreetMap's.</source>
   <translation>Os blocos de mapa que o leitor do mapa web pode ativar. Padrão: os do OpenStreetMap.</translation>
  </message>
  <message>
   <source>Coverage by district and population</source>
   <translation>Cobertura por distrito e população</translation>
  </message>
  <message>
   <source>A table of each service's coverage in each district, by area and by people.</source>
   <translation>Uma tabela da cobertura de cada serviço em cada distrito, por área e por população.</translation>
  </message>
  <message>
   <source>A column of the population, or else of the districts.</source>
   <translation>Uma coluna da população ou, na falta dela, dos distritos.</translation>
  </message>
  <message>
   <source>Write a report</source>
   <translation>Gerar um relatório</translation>
  </message>
  <message>
   <source>One HTML file that opens offline. The engineer's has every map, sector and assumption. The customer's has two to four printed pages.</source>
   <translation>Um arquivo HTML que abre sem internet. O do engenheiro tem todos os mapas, setores e premissas. O do cliente tem de duas a quatro páginas impressas.</translation>
  </message>
  <message>
   <source>List holes</source>
   <translation>Listar buracos</translation>
  </message>
  <message>
   <source>A point in each patch where a service is not served, with its cause and sectors. The largest come first, and those at the map's empty edge last.</source>
   <translation>Um ponto em cada mancha onde um serviço não é atendido, com a causa e os setores. As maiores vêm primeiro, e as da borda vazia do mapa por último.</translation>
  </message>
  <message>
   <source>Compare two runs</source>
   <translation>Comparar duas execuções</translation>
  </message>
  <message>
   <source>Maps the ground that each service gained and lost, and lists the sectors that changed.</source>
   <translation>Mapeia a área que cada serviço ganhou e perdeu, e lista os setores que mudaram.</translation>
  </message>
  <message>
   <source>The folder that a run wrote.</source>
   <translation>A pasta gravada por uma execução.</translation>
  </message>
  <message>
   <source>Operator</source>
   <translation>Operadora</translation>
  </message>
  <message>
   <source>That operator alone. Default: all.</source>
   <translation>Somente essa operadora. Padrão: todas.</translation>
  </message>
  <message>
   <source>Smallest patch (km²)</source>
   <translation>Menor mancha (km²)</translation>
  </message>
  <message>
   <source>Remove smaller patches, and fill smaller holes.</source>
   <translation>Remove as manchas menores e preenche os buracos menores.</translation>
  </message>
  <message>
   <source>Simplify (m)</source>
   <translation>Simplificar (m)</translation>
  </message>
  <message>
   <source>Smooth steps of about this size.</source>
   <translation>Suaviza degraus de cerca deste tamanho.</translation>
  </message>
  <message>
   <source>Default: the run's.</source>
   <translation>Padrão: o da execução.</translation>
  </message>
  <message>
   <source>Title</source>
   <translation>Título</translation>
  </message>
  <message>
   <source>Of a web map or a KMZ. Default: the file's name.</source>
   <translation>De um mapa web ou de um KMZ. Padrão: o nome do arquivo.</translation>
  </message>
  <message>
   <source>Base map</source>
   <translation>Mapa de fundo</translation>
  </message>
  <message>
   <source>Table</source>
   <translation>Tabela</translation>
  </message>
  <message>
   <source>Districts</source>
   <translation>Distritos</translation>
  </message>
  <message>
   <source>Population</source>
   <translation>População</translation>
  </message>
  <message>
   <source>A raster, polygons or points.</source>
   <translation>Um raster, polígonos ou pontos.</translation>
  </message>
  <message>
   <source>GHS-POP. Downloads the tiles that are missing.</source>
   <translation>GHS-POP. Baixa as quadrículas que faltam.</translation>
  </message>
  <message>
   <source>Population's column</source>
   <translation>Coluna da população</translation>
  </message>
  <message>
   <source>Author</source>
   <translation>Autor</translation>
  </message>
  <message>
   <source>A PNG, JPEG or SVG file, for the customer's report.</source>
   <translation>Um arquivo PNG, JPEG ou SVG, para o relatório do cliente.</translation>
  </message>
  <message>
   <source>Report</source>
   <translation>Relatório</translation>
  </message>
  <message>
   <source>Service</source>
   <translation>Serviço</translation>
  </message>
  <message>
   <source>Default: the least demanding.</source>
   <translation>Padrão: o menos exigente.</translation>
  </message>
  <message>
   <source>Carrier</source>
   <translation>Portadora</translation>
  </message>
  <message>
   <source>How many</source>
   <translation>Quantos</translation>
  </message>
  <message>
   <source>Before</source>
   <translation>Antes</translation>
  </message>
  <message>
   <source>After</source>
   <translation>Depois</translation>
  </message>
  <message>
   <source>Coordinate system</source>
   <translation>Sistema de coordenadas</translation>
  </message>
  <message>
   <source>Exported file</source>
   <translation>Arquivo exportado</translation>
  </message>
  <message>
   <source>Districts' names</source>
   <translation>Nomes dos distritos</translation>
  </message>
  <message>
   <source>Use open population</source>
   <translation>Usar população aberta</translation>
  </message>
  <message>
   <source>Choose a layer or open population, not both.</source>
   <translation>Escolha uma camada ou a população aberta, não ambas.</translation>
  </message>
  <message>
   <source>The customer's report</source>
   <translation>O relatório do cliente</translation>
  </message>
  <message>
   <source>Logo</source>
   <translation>Logotipo</translation>
  </message>
  <message>
   <source>Holes</source>
   <translation>Buracos</translation>
  </message>
  <message>
   <source>Run</source>
   <translation>Execução</translation>
  </message>
  <message>
   <source>Theory and samples</source>
   <translation>Teoria e exemplos</translation>
  </message>
  <message>
   <source>Hexagonal network</source>
   <translation>Rede hexagonal</translation>
  </message>
  <message>
   <source>Interference, reuse efficiency and each service's reach in one cell of an ideal hexagonal network.</source>
   <translation>Interferência, eficiência de reúso e alcance de cada serviço em uma célula de uma rede hexagonal ideal.</translation>
  </message>
  <message>
   <source>A cell and its decibels on each line, as in 0=3</source>
   <translation>Uma célula e seus decibéis por linha, como em 0=3</translation>
  </message>
  <message>
   <source>Reproduce the dissertation</source>
   <translation>Reproduzir a dissertação</translation>
  </message>
  <message>
   <source>Draws the dissertation's figures, and sets its printed tables beside computed ones.</source>
   <translation>Desenha as figuras da dissertação e põe as tabelas impressas ao lado das calculadas.</translation>
  </message>
  <message>
   <source>Copy the samples</source>
   <translation>Copiar os exemplos</translation>
  </message>
  <message>
   <source>Copies the synthetic samples, each with its scenario file, into a folder.</source>
   <translation>Copia os exemplos sintéticos, cada um com seu arquivo de cenário, para uma pasta.</translation>
  </message>
  <message>
   <source>Rings of cells</source>
   <translation>Anéis de células</translation>
  </message>
  <message>
   <source>Cell</source>
   <translation>Célula</translation>
  </message>
  <message>
   <source>0 is the centre.</source>
   <translation>0 é a central.</translation>
  </message>
  <message>
   <source>Power offsets</source>
   <translation>Diferenças de potência</translation>
  </message>
  <message>
   <source>Map coverage</source>
   <translation>Mapear a cobertura</translation>
  </message>
  <message>
   <source>Maps each service's coverage, the interference ratio, the pilot and the best server. Only the sites are needed: all else has a default.</source>
   <translation>Mapeia a cobertura de cada serviço, a razão de interferência, o piloto e o melhor servidor. Bastam as estações: todo o resto tem um padrão.</translation>
  </message>
  <message>
   <source>The address of a Dask scheduler. The engine needs its dask extra.</source>
   <translation>O endereço de um escalonador Dask. O motor precisa do extra dask.</translation>
  </message>
  <message>
   <source>Solve capacity</source>
   <translation>Calcular a capacidade</translation>
  </message>
  <message>
   <source>Solves each sector's load, power and blocking under a traffic map or counters, and maps coverage at those powers. Give one service's traffic here, or any number in a scenario file.</source>
   <translation>Calcula a carga, a potência e o bloqueio de cada setor sob um mapa de tráfego ou contadores, e mapeia a cobertura com essas potências. Informe aqui o tráfego de um serviço, ou de vários em um arquivo de cenário.</translation>
  </message>
  <message>
   <source>Adds the grades indoor, in-car and outdoor. A scenario file can list others.</source>
   <translation>Acrescenta as classes indoor, in-car e outdoor. Um arquivo de cenário pode listar outras.</translation>
  </message>
  <message>
   <source>Threads</source>
   <translation>Threads</translation>
  </message>
  <message>
   <source>Default: one for each core.</source>
   <translation>Padrão: uma por núcleo.</translation>
  </message>
  <message>
   <source>Scheduler</source>
   <translation>Escalonador</translation>
  </message>
  <message>
   <source>On the pixels of a run</source>
   <translation>Nos pixels de uma execução</translation>
  </message>
  <message>
   <source>So that the two can be compared.</source>
   <translation>Para que as duas possam ser comparadas.</translation>
  </message>
  <message>
   <source>GHS-POP as the traffic map, or as the weights of counters. Downloads the tiles that are missing.</source>
   <translation>GHS-POP como mapa de tráfego, ou como pesos dos contadores. Baixa as quadrículas que faltam.</translation>
  </message>
  <message>
   <source>Signal grades</source>
   <translation>Classes de sinal</translation>
  </message>
  <message>
   <source>Coverage by service</source>
   <translation>Cobertura por serviço</translation>
  </message>
  <message>
   <source>Interference ratio</source>
   <translation>Razão de interferência</translation>
  </message>
  <message>
   <source>Table of sectors</source>
   <translation>Tabela de setores</translation>
  </message>
  <message>
   <source>Traffic map</source>
   <translation>Mapa de tráfego</translation>
  </message>
  <message>
   <source>Name the service that the traffic is for, such as voice.</source>
   <translation>Informe o serviço a que o tráfego se refere, como voice.</translation>
  </message>
  <message>
   <source>Optimise a network</source>
   <translation>Otimizar uma rede</translation>
  </message>
  <message>
   <source>Proposes tilts, azimuths, powers and new sites, best first. No input is changed.</source>
   <translation>Propõe tilts, azimutes, potências e novas estações, começando pelos melhores. Nenhuma entrada é alterada.</translation>
  </message>
  <message>
   <source>Retire sites and carriers</source>
   <translation>Desativar sites e portadoras</translation>
  </message>
  <message>
   <source>Finds the order of switching off that loses the least traffic. Give a count, or the loss that you can bear. Separate names with semicolons. No input is changed.</source>
   <translation>Encontra a ordem de desligamento que perde menos tráfego. Informe uma quantidade ou a perda tolerável. Separe os nomes com ponto e vírgula. Nenhuma entrada é alterada.</translation>
  </message>
  <message>
   <source>Plot an antenna's pattern</source>
   <translation>Traçar o diagrama de uma antena</translation>
  </message>
  <message>
   <source>The pattern that a sector with this antenna, frequency and tilt gets.</source>
   <translation>O diagrama que recebe um setor com esta antena, frequência e tilt.</translation>
  </message>
  <message>
   <source>Antenna library</source>
   <translation>Biblioteca de antenas</translation>
  </message>
  <message>
   <source>Frequency (MHz)</source>
   <translation>Frequência (MHz)</translation>
  </message>
  <message>
   <source>Tilt</source>
   <translation>Tilt</translation>
  </message>
  <message>
   <source>Plot</source>
   <translation>Gráfico</translation>
  </message>
  <message>
   <source>Proposals</source>
   <translation>Propostas</translation>
  </message>
  <message>
   <source>Scenario file</source>
   <translation>Arquivo de cenário</translation>
  </message>
  <message>
   <source>Order of retirement</source>
   <translation>Ordem de desativação</translation>
  </message>
  <message>
   <source>A pattern file, or a model's name</source>
   <translation>Um arquivo de diagrama, ou o nome de um modelo</translation>
  </message>
  <message>
   <source>Plan neighbour lists</source>
   <translation>Planejar listas de vizinhos</translation>
  </message>
  <message>
   <source>Ranks each sector's neighbours, and audits your own lists. No input is changed.</source>
   <translation>Ordena os vizinhos de cada setor e audita as suas listas. Nenhuma entrada é alterada.</translation>
  </message>
  <message>
   <source>Plan scrambling codes or PN offsets</source>
   <translation>Planejar códigos de embaralhamento ou offsets de PN</translation>
  </message>
  <message>
   <source>Audits your codes, fills blanks, and mends faults with few changes. No input is changed.</source>
   <translation>Audita os seus códigos, preenche os vazios e corrige falhas com poucas mudanças. Nenhuma entrada é alterada.</translation>
  </message>
  <message>
   <source>Neighbour lists</source>
   <translation>Listas de vizinhos</translation>
  </message>
  <message>
   <source>Faults</source>
   <translation>Falhas</translation>
  </message>
  <message>
   <source>Codes</source>
   <translation>Códigos</translation>
  </message>
  <message>
   <source>Study a network</source>
   <translation>Estudar uma rede</translation>
  </message>
  <message>
   <source>Any scenario key, one on each line, as in system.rho_max=0.6</source>
   <translation>Qualquer chave do cenário, uma por linha, como em system.rho_max=0.6</translation>
  </message>
  <message>
   <source>Use open terrain and land cover</source>
   <translation>Usar relevo e cobertura do solo abertos</translation>
  </message>
  <message>
   <source>Scenario or plan file</source>
   <translation>Arquivo de cenário ou de plano</translation>
  </message>
  <message>
   <source>Parameters that are set win over the file.</source>
   <translation>Os parâmetros preenchidos prevalecem sobre o arquivo.</translation>
  </message>
  <message>
   <source>Other settings</source>
   <translation>Outras configurações</translation>
  </message>
  <message>
   <source>Downloads the tiles that are missing. It replaces a scenario file's rasters, but none chosen here.</source>
   <translation>Baixa as quadrículas que faltam. Substitui os rasters de um arquivo de cenário, mas não os escolhidos aqui.</translation>
  </message>
  <message>
   <source>Extent</source>
   <translation>Extensão</translation>
  </message>
  <message>
   <source>Choose a layer of sites or of sectors, or a scenario file.</source>
   <translation>Escolha uma camada de estações ou de setores, ou um arquivo de cenário.</translation>
  </message>
  <message>
   <source>Check a network</source>
   <translation>Verificar uma rede</translation>
  </message>
  <message>
   <source>Shows which column became what, the carriers and operators, and all that was assumed or left out.</source>
   <translation>Mostra como cada coluna foi lida, as portadoras e as operadoras, e tudo o que foi presumido ou descartado.</translation>
  </message>
  <message>
   <source>Download open data</source>
   <translation>Baixar dados abertos</translation>
  </message>
  <message>
   <source>Downloads the open terrain, land cover and population that a network's map needs, or only tells their size.</source>
   <translation>Baixa o relevo, a cobertura do solo e a população abertos de que o mapa de uma rede precisa, ou apenas informa seu tamanho.</translation>
  </message>
  <message>
   <source>Draw sector wedges</source>
   <translation>Desenhar os setores</translation>
  </message>
  <message>
   <source>Draws each sector as a wedge as wide as its beam, and each omni as a disc, with the clean columns.</source>
   <translation>Desenha cada setor como um leque da largura do seu feixe, e cada omni como um disco, com as colunas padronizadas.</translation>
  </message>
  <message>
   <source>Default: a size that suits the spacing. Sectors that have polygons then keep them.</source>
   <translation>Padrão: um tamanho adequado ao espaçamento. Nesse caso, os setores que têm polígonos os mantêm.</translation>
  </message>
  <message>
   <source>Link budget at a place</source>
   <translation>Balanço de enlace em um local</translation>
  </message>
  <message>
   <source>The server, the strongest interferers and each service's verdict at one place.</source>
   <translation>O servidor, os interferentes mais fortes e a situação de cada serviço em um local.</translation>
  </message>
  <message>
   <source>A capacity run of this network. Default: every sector at its stated power.</source>
   <translation>Uma execução de capacidade desta rede. Padrão: cada setor com a sua potência declarada.</translation>
  </message>
  <message>
   <source>Evaluate at points</source>
   <translation>Avaliar em pontos</translation>
  </message>
  <message>
   <source>Adds the server, the interference ratio, the pilot and each service's verdict to a layer of points.</source>
   <translation>Acrescenta o servidor, a razão de interferência, o piloto e a situação de cada serviço a uma camada de pontos.</translation>
  </message>
  <message>
   <source>Calibrate the model</source>
   <translation>Calibrar o modelo</translation>
  </message>
  <message>
   <source>Fits the path-loss model to a drive test, and writes a model that a scenario can name.</source>
   <translation>Ajusta o modelo de perda de percurso a um drive test e grava um modelo que um cenário pode usar.</translation>
  </message>
  <message>
   <source>A phone's or a scanner's log, or points with sector_id, and rscp_dbm or path_loss_db.</source>
   <translation>O registro de um telefone ou de um scanner, ou pontos com sector_id, e rscp_dbm ou path_loss_db.</translation>
  </message>
  <message>
   <source>One on each line, as in rscp_dbm=Level</source>
   <translation>Uma por linha, como em rscp_dbm=Nivel</translation>
  </message>
  <message>
   <source>auto keeps the model's slope unless the points support another.</source>
   <translation>auto mantém a inclinação do modelo, a menos que os pontos sustentem outra.</translation>
  </message>
  <message>
   <source>Clean network</source>
   <translation>Rede padronizada</translation>
  </message>
  <message>
   <source>Radius (m)</source>
   <translation>Raio (m)</translation>
  </message>
  <message>
   <source>Powers from a run</source>
   <translation>Potências de uma execução</translation>
  </message>
  <message>
   <source>Points</source>
   <translation>Pontos</translation>
  </message>
  <message>
   <source>Measurements</source>
   <translation>Medições</translation>
  </message>
  <message>
   <source>Measurements' columns</source>
   <translation>Colunas das medições</translation>
  </message>
  <message>
   <source>Measurements' CRS</source>
   <translation>SRC das medições</translation>
  </message>
  <message>
   <source>For a table that does not say, as in EPSG:31983.</source>
   <translation>Para uma tabela que não o informa, como em EPSG:31983.</translation>
  </message>
  <message>
   <source>Hold out by</source>
   <translation>Separar a validação por</translation>
  </message>
  <message>
   <source>Side of a held-out block (m)</source>
   <translation>Lado de um bloco reservado (m)</translation>
  </message>
  <message>
   <source>Slope</source>
   <translation>Inclinação</translation>
  </message>
  <message>
   <source>Only tell the size</source>
   <translation>Apenas informar o tamanho</translation>
  </message>
  <message>
   <source>Folder of the tiles</source>
   <translation>Pasta das quadrículas</translation>
  </message>
  <message>
   <source>Download (MB)</source>
   <translation>Download (MB)</translation>
  </message>
  <message>
   <source>Wedges</source>
   <translation>Leques</translation>
  </message>
  <message>
   <source>Place</source>
   <translation>Local</translation>
  </message>
  <message>
   <source>Evaluated points</source>
   <translation>Pontos avaliados</translation>
  </message>
  <message>
   <source>Add a local correction along the roads driven</source>
   <translation>Adicionar uma correção local ao longo das vias percorridas</translation>
  </message>
  <message>
   <source>Calibrated model</source>
   <translation>Modelo calibrado</translation>
  </message>
  <message>
   <source>RMS error on held-out points (dB)</source>
   <translation>Erro RMS nos pontos de validação (dB)</translation>
  </message>
  <message>
   <source>Use it all the same</source>
   <translation>Usar mesmo assim</translation>
  </message>
  <message>
   <source>Use this model</source>
   <translation>Usar este modelo</translation>
  </message>
  <message>
   <source>Fitted</source>
   <translation>Ajustado</translation>
  </message>
  <message>
   <source>Fitted, on held-out points</source>
   <translation>Ajustado, nos pontos de validação</translation>
  </message>
  <message>
   <source>Mean error dB</source>
   <translation>Erro médio dB</translation>
  </message>
  <message>
   <source>The same without the local correction</source>
   <translation>O mesmo sem a correção local</translation>
  </message>
  <message>
   <source>Sector</source>
   <translation>Setor</translation>
  </message>
  <message>
   <source>Azimuth</source>
   <translation>Azimute</translation>
  </message>
  <message>
   <source>Seems to be</source>
   <translation>Parece ser</translation>
  </message>
  <message>
   <source>Left as it was</source>
   <translation>Mantido como estava</translation>
  </message>
  <message>
   <source>{count} points</source>
   <translation>{count} pontos</translation>
  </message>
  <message>
   <source>Sectors that seem to point elsewhere</source>
   <translation>Setores que parecem apontar para outro lado</translation>
  </message>
  <message>
   <source>A layer that the settings name is no longer in the project. Choose another.</source>
   <translation>Uma camada usada nas configurações não está mais no projeto. Escolha outra.</translation>
  </message>
  <message>
   <source>Starting the engine</source>
   <translation>Iniciando o motor</translation>
  </message>
  <message>
   <source>The layer “{name}” is no plain file, so a copy of it was saved as {path}.</source>
   <translation>A camada “{name}” não é um arquivo simples; por isso, uma cópia foi salva como {path}.</translation>
  </message>
  <message>
   <source>Reading “{name}”</source>
   <translation>Lendo “{name}”</translation>
  </message>
  <message>
   <source>The engine stopped unexpectedly ({cause}). If memory ran out, try larger pixels or a smaller area. If not, please report it, with the cdma-gis tab of Log Messages.</source>
   <translation>O motor parou inesperadamente ({cause}). Se faltou memória, tente pixels maiores ou uma área menor. Se não, relate o problema, com a aba cdma-gis das Mensagens de Log.</translation>
  </message>
  <message>
   <source>In the cdma-gis panel, click Install, or choose a Python that has cdma-gis.</source>
   <translation>No painel cdma-gis, clique em Instalar ou escolha um Python que tenha o cdma-gis.</translation>
  </message>
  <message>
   <source>{python} has no working engine for this plugin ({cause}).</source>
   <translation>{python} não tem um motor que funcione com este complemento ({cause}).</translation>
  </message>
  <message>
   <source>The engine at {python} is version {found}, and this plugin needs {wanted}.</source>
   <translation>O motor em {python} é da versão {found}, e este complemento precisa da {wanted}.</translation>
  </message>
  <message>
   <source>Point CDMA_GIS_PYTHON at a Python that has this version of cdma-gis, or unset it.</source>
   <translation>Aponte CDMA_GIS_PYTHON para um Python que tenha esta versão do cdma-gis, ou remova a variável.</translation>
  </message>
  <message>
   <source>The engine's setting</source>
   <translation>A configuração do motor</translation>
  </message>
  <message>
   <source>{origin} names {path}, which is not a program. Correct it, or clear it.</source>
   <translation>{origin} aponta para {path}, que não é um programa. Corrija ou apague o valor.</translation>
  </message>
  <message>
   <source>{python} could not be started: {error}.</source>
   <translation>Não foi possível iniciar {python}: {error}.</translation>
  </message>
  <message>
   <source>The engine is not installed yet.</source>
   <translation>O motor ainda não está instalado.</translation>
  </message>
  <message>
   <source>exit code {code}</source>
   <translation>código de saída {code}</translation>
  </message>
  <message>
   <source>The plugin met a bug. Please report it, with the cdma-gis tab of Log Messages.</source>
   <translation>O complemento encontrou um defeito. Relate-o, com a aba cdma-gis das Mensagens de Log.</translation>
  </message>
  <message>
   <source>Cancelled.</source>
   <translation>Cancelado.</translation>
  </message>
  <message>
   <source>{error}. Check that the folder exists, may be written to, and has room.</source>
   <translation>{error}. Verifique se a pasta existe, permite gravação e tem espaço.</translation>
  </message>
  <message>
   <source>This extent cannot be placed on the earth. Zoom in, and check the project's CRS.</source>
   <translation>Não foi possível situar esta extensão na Terra. Aproxime o mapa e verifique o SRC do projeto.</translation>
  </message>
  <message>
   <source>The installation failed at “{step}”. {cause}
The cdma-gis tab of Log Messages has more than this: {said}</source>
   <translation>A instalação falhou em “{step}”. {cause}
A aba cdma-gis das Mensagens de Log tem mais do que isto: {said}</translation>
  </message>
  <message>
   <source>The cause is not one that the plugin knows.</source>
   <translation>O complemento não reconhece a causa.</translation>
  </message>
  <message>
   <source>The disk is full. Free 2 GB, and try again.</source>
   <translation>O disco está cheio. Libere 2 GB e tente de novo.</translation>
  </message>
  <message>
   <source>A file's path is too long. On Windows, have long paths switched on.</source>
   <translation>O caminho de um arquivo é longo demais. No Windows, peça que os caminhos longos sejam ativados.</translation>
  </message>
  <message>
   <source>The server's certificate is not trusted, as happens behind a proxy that inspects traffic. Set SSL_CERT_FILE and PIP_CERT to your organisation's certificate file.</source>
   <translation>O certificado do servidor não é confiável, como acontece atrás de um proxy que inspeciona o tráfego. Aponte SSL_CERT_FILE e PIP_CERT para o arquivo de certificado da sua organização.</translation>
  </message>
  <message>
   <source>The proxy {proxy} did not let the download through. Check its address and password in Settings → Options → Network, or in HTTPS_PROXY.</source>
   <translation>O proxy {proxy} não deixou o download passar. Confira o endereço e a senha em Configurações → Opções → Rede, ou em HTTPS_PROXY.</translation>
  </message>
  <message>
   <source>The server could not be reached. Check the connection. If you need a proxy, set it in Settings → Options → Network.</source>
   <translation>Não foi possível alcançar o servidor. Confira a conexão. Se precisar de um proxy, defina-o em Configurações → Opções → Rede.</translation>
  </message>
  <message>
   <source>The server, or a proxy, refused the download. If your organisation has mirrors, set PIP_INDEX_URL and UV_PYTHON_INSTALL_MIRROR to them.</source>
   <translation>O servidor, ou um proxy, recusou o download. Se a sua organização tem espelhos, aponte PIP_INDEX_URL e UV_PYTHON_INSTALL_MIRROR para eles.</translation>
  </message>
  <message>
   <source>The package index offered nothing. Check PIP_INDEX_URL and pip's other settings.</source>
   <translation>O índice de pacotes não ofereceu nada. Confira PIP_INDEX_URL e as demais configurações do pip.</translation>
  </message>
  <message>
   <source>A download arrived damaged or changed. Try again.</source>
   <translation>Um download chegou danificado ou alterado. Tente de novo.</translation>
  </message>
  <message>
   <source>A file could not be written or run. Check the folder's permissions and the antivirus.</source>
   <translation>Não foi possível gravar ou executar um arquivo. Confira as permissões da pasta e o antivírus.</translation>
  </message>
  <message>
   <source>A library has no wheel (a ready-built copy) for this system: {system}. Install cdma-gis another way, such as in a conda environment, and click Choose Python.</source>
   <translation>Uma biblioteca não tem wheel (cópia já compilada) para este sistema: {system}. Instale o cdma-gis de outro modo, por exemplo em um ambiente conda, e clique em Escolher Python.</translation>
  </message>
  <message>
   <source>of the system</source>
   <translation>do sistema</translation>
  </message>
  <message>
   <source>Install downloads about 250 MB of libraries from {index}. If this computer has no suitable Python, it also downloads the tool uv (20 MB) from there, and Python {version} (35 MB) from {mirror}. It all goes in {folder}, takes about 1 GB and a few minutes, and changes nothing in QGIS.</source>
   <translation>Instalar baixa cerca de 250 MB de bibliotecas (origem: {index}). Se este computador não tiver um Python adequado, baixa também a ferramenta uv (20 MB), da mesma origem, e o Python {version} (35 MB; origem: {mirror}). Tudo fica em {folder}, ocupa cerca de 1 GB, leva alguns minutos e não altera nada no QGIS.</translation>
  </message>
  <message>
   <source>Testing the engine</source>
   <translation>Testando o motor</translation>
  </message>
  <message>
   <source>The tested versions of these libraries have no wheels for this system, so others may be in use: {names}.</source>
   <translation>As versões testadas destas bibliotecas não têm wheels para este sistema, e por isso outras podem estar em uso: {names}.</translation>
  </message>
  <message>
   <source>Another QGIS is installing the engine. When it has finished, click Test again.</source>
   <translation>Outro QGIS está instalando o motor. Quando ele terminar, clique em Testar de novo.</translation>
  </message>
  <message>
   <source>The disk of {folder} has {free} GB free, and installing needs {needed} GB.</source>
   <translation>O disco de {folder} tem {free} GB livres, e a instalação precisa de {needed} GB.</translation>
  </message>
  <message>
   <source>the Python package index</source>
   <translation>o índice de pacotes do Python</translation>
  </message>
  <message>
   <source>uv's makers</source>
   <translation>os autores do uv</translation>
  </message>
  <message>
   <source>The earlier engine is unchanged.</source>
   <translation>O motor anterior não foi alterado.</translation>
  </message>
  <message>
   <source>Looking for Python</source>
   <translation>Procurando o Python</translation>
  </message>
  <message>
   <source>Making an environment</source>
   <translation>Criando um ambiente</translation>
  </message>
  <message>
   <source>Downloading Python</source>
   <translation>Baixando o Python</translation>
  </message>
  <message>
   <source>Downloading and installing libraries</source>
   <translation>Baixando e instalando as bibliotecas</translation>
  </message>
  <message>
   <source>Installing the engine</source>
   <translation>Instalando o motor</translation>
  </message>
  <message>
   <source>Downloading uv</source>
   <translation>Baixando o uv</translation>
  </message>
  <message>
   <source>No suitable Python was found, and QGIS's own has no pip to download one with. Install the package python3-pip (on Linux or in OSGeo4W), or Python 3.13, or uv. Then click Install again.</source>
   <translation>Nenhum Python adequado foi encontrado, e o do QGIS não tem o pip para baixar um. Instale o pacote python3-pip (no Linux ou no OSGeo4W), ou o Python 3.13, ou o uv. Depois clique de novo em Instalar.</translation>
  </message>
  <message>
   <source>The layer “{name}” is not a file on this computer. Export it as a GeoTIFF, and use that.</source>
   <translation>A camada “{name}” não é um arquivo deste computador. Exporte-a como GeoTIFF e use esse arquivo.</translation>
  </message>
  <message>
   <source>Nothing is selected in “{name}”. Select features, or switch off “Selected features only”.</source>
   <translation>Nada está selecionado em “{name}”. Selecione feições ou desative “Apenas feições selecionadas”.</translation>
  </message>
  <message>
   <source>The layer “{name}” could not be copied for the engine: {cause}</source>
   <translation>Não foi possível copiar a camada “{name}” para o motor: {cause}</translation>
  </message>
  <message>
   <source>The layer “{name}” cannot be read. Repair its data source.</source>
   <translation>Não é possível ler a camada “{name}”. Repare sua fonte de dados.</translation>
  </message>
  <message>
   <source>any operator</source>
   <translation>qualquer operadora</translation>
  </message>
  <message>
   <source>Carrier {label}</source>
   <translation>Portadora {label}</translation>
  </message>
  <message>
   <source>Sites</source>
   <translation>Estações</translation>
  </message>
  <message>
   <source>carrier {label}</source>
   <translation>portadora {label}</translation>
  </message>
  <message>
   <source>RSCP is the server's pilot alone. Total is all the power that arrives from a sector, which is what interferes; the last column is its part of the interference ratio.</source>
   <translation>O RSCP é só o piloto do servidor. O total é toda a potência que chega de um setor, que é a que interfere; a última coluna é a sua parte na razão de interferência.</translation>
  </message>
  <message>
   <source>Azim.</source>
   <translation>Azim.</translation>
  </message>
  <message>
   <source>Height</source>
   <translation>Altura</translation>
  </message>
  <message>
   <source>Loss dB</source>
   <translation>Perda dB</translation>
  </message>
  <message>
   <source>Total dBm</source>
   <translation>Total dBm</translation>
  </message>
  <message>
   <source>Chance</source>
   <translation>Chance</translation>
  </message>
  <message>
   <source>Uplink dB</source>
   <translation>Subida dB</translation>
  </message>
  <message>
   <source>Verdict</source>
   <translation>Situação</translation>
  </message>
  <message>
   <source>No server</source>
   <translation>Sem servidor</translation>
  </message>
  <message>
   <source>Signal grade</source>
   <translation>Classe de sinal</translation>
  </message>
  <message>
   <source>Server {name}</source>
   <translation>Servidor {name}</translation>
  </message>
  <message>
   <source>Server and strongest interferers</source>
   <translation>Servidor e interferentes mais fortes</translation>
  </message>
  <message>
   <source>no sector is in range.</source>
   <translation>nenhum setor está ao alcance.</translation>
  </message>
  <message>
   <source>No grade</source>
   <translation>Sem classe</translation>
  </message>
  <message>
   <source>No server: the pilot is too weak</source>
   <translation>Sem servidor: o piloto é fraco demais</translation>
  </message>
  <message>
   <source>Warnings</source>
   <translation>Avisos</translation>
  </message>
  <message>
   <source>Assumed</source>
   <translation>Premissas</translation>
  </message>
  <message>
   <source>Warnings: {count}. The map may be wrong.</source>
   <translation>Avisos: {count}. O mapa pode estar errado.</translation>
  </message>
  <message>
   <source>Set {setting} to {value}</source>
   <translation>Definir {setting} como {value}</translation>
  </message>
  <message>
   <source>Show the sectors ({count})</source>
   <translation>Mostrar os setores ({count})</translation>
  </message>
  <message>
   <source>Some open data is not downloaded yet. Use the button beside the tick in step 3, or bring these files by hand:</source>
   <translation>Alguns dados abertos ainda não foram baixados. Use o botão ao lado da caixa de seleção na etapa 3, ou traga estes arquivos manualmente:</translation>
  </message>
  <message>
   <source>{name} (open data)</source>
   <translation>{name} (dados abertos)</translation>
  </message>
  <message>
   <source>Sites: {sites} · Sectors: {sectors}</source>
   <translation>Estações: {sites} · Setores: {sectors}</translation>
  </message>
  <message>
   <source>{area} km² in pixels of {size} m</source>
   <translation>{area} km² em pixels de {size} m</translation>
  </message>
  <message>
   <source>{service}: {served} served, {covered} covered</source>
   <translation>{service}: {served} atendido, {covered} coberto</translation>
  </message>
  <message>
   <source>{grade} or better: {share}</source>
   <translation>{grade} ou melhor: {share}</translation>
  </message>
  <message>
   <source>Sectors over the highest load: {over}. Saturated: {saturated}.</source>
   <translation>Setores acima da carga máxima: {over}. Saturados: {saturated}.</translation>
  </message>
  <message>
   <source>Sectors: {changed} changed, {added} added, {removed} removed, {affected} affected.</source>
   <translation>Setores alterados: {changed}; novos: {added}; removidos: {removed}; afetados: {affected}.</translation>
  </message>
  <message>
   <source>Operators</source>
   <translation>Operadoras</translation>
  </message>
  <message>
   <source>Sectors</source>
   <translation>Setores</translation>
  </message>
  <message>
   <source>Suspicious rows: {shown} of {count}</source>
   <translation>Linhas suspeitas: {shown} de {count}</translation>
  </message>
  <message>
   <source>ground from {low} to {high} m</source>
   <translation>terreno de {low} a {high} m</translation>
  </message>
  <message>
   <source>Sectors in the active set</source>
   <translation>Setores no conjunto ativo</translation>
  </message>
  <message>
   <source>Softer handover</source>
   <translation>Softer handover</translation>
  </message>
  <message>
   <source>Soft handover</source>
   <translation>Soft handover</translation>
  </message>
  <message>
   <source>Soft and softer handover</source>
   <translation>Soft e softer handover</translation>
  </message>
  <message>
   <source>Pilots too many</source>
   <translation>Pilotos em excesso</translation>
  </message>
  <message>
   <source>Pilot pollution</source>
   <translation>Poluição de pilotos</translation>
  </message>
  <message>
   <source>Noise rise</source>
   <translation>Aumento de ruído</translation>
  </message>
  <message>
   <source>Rate for one user</source>
   <translation>Taxa para um usuário</translation>
  </message>
  <message>
   <source>Mean rate</source>
   <translation>Taxa média</translation>
  </message>
  <message>
   <source>Harmonic mean rate</source>
   <translation>Média harmônica da taxa</translation>
  </message>
  <message>
   <source>Without any rate</source>
   <translation>Sem taxa alguma</translation>
  </message>
  <message>
   <source>Load too high</source>
   <translation>Carga alta demais</translation>
  </message>
  <message>
   <source>Pilot Ec/Io too low</source>
   <translation>Ec/Io do piloto baixo</translation>
  </message>
  <message>
   <source>Not enough power</source>
   <translation>Potência insuficiente</translation>
  </message>
  <message>
   <source>Uplink too weak</source>
   <translation>Subida fraca demais</translation>
  </message>
  <message>
   <source>Blocked</source>
   <translation>Bloqueio</translation>
  </message>
  <message>
   <source>The first sector is full at {factor} times this traffic.</source>
   <translation>O primeiro setor lota com {factor} vezes este tráfego.</translation>
  </message>
  <message>
   <source>Mean</source>
   <translation>Média</translation>
  </message>
  <message>
   <source>Better km²</source>
   <translation>Melhor km²</translation>
  </message>
  <message>
   <source>Worse km²</source>
   <translation>Pior km²</translation>
  </message>
  <message>
   <source>Reach in cell radii</source>
   <translation>Alcance em raios de célula</translation>
  </message>
  <message>
   <source>Covered</source>
   <translation>Coberto</translation>
  </message>
  <message>
   <source>Users</source>
   <translation>Usuários</translation>
  </message>
  <message>
   <source>Carriers</source>
   <translation>Portadoras</translation>
  </message>
  <message>
   <source>Counts</source>
   <translation>Contagens</translation>
  </message>
  <message>
   <source>Traffic lost with {loss} dB more indoor loss</source>
   <translation>Tráfego perdido com mais {loss} dB de perda em interiores</translation>
  </message>
  <message>
   <source>Traffic lost</source>
   <translation>Tráfego perdido</translation>
  </message>
  <message>
   <source>Ground lost</source>
   <translation>Área perdida</translation>
  </message>
  <message>
   <source>Served, before → after</source>
   <translation>Atendido, antes → depois</translation>
  </message>
  <message>
   <source>Any operator</source>
   <translation>Qualquer operadora</translation>
  </message>
  <message>
   <source>Lost to the uplink: {service}</source>
   <translation>Perdido pelo enlace de subida: {service}</translation>
  </message>
  <message>
   <source>Capacity</source>
   <translation>Capacidade</translation>
  </message>
  <message>
   <source>Unserved %</source>
   <translation>Não atendido %</translation>
  </message>
  <message>
   <source>Highest load</source>
   <translation>Maior carga</translation>
  </message>
  <message>
   <source>Growth factor</source>
   <translation>Fator de crescimento</translation>
  </message>
  <message>
   <source>Served</source>
   <translation>Atendido</translation>
  </message>
  <message>
   <source>Gained km²</source>
   <translation>Ganho km²</translation>
  </message>
  <message>
   <source>Lost km²</source>
   <translation>Perda km²</translation>
  </message>
  <message>
   <source>Terrain</source>
   <translation>Relevo</translation>
  </message>
  <message>
   <source>Land cover</source>
   <translation>Uso do solo</translation>
  </message>
  <message>
   <source>Antenna</source>
   <translation>Antena</translation>
  </message>
  <message>
   <source>Rasters and patterns</source>
   <translation>Rasters e diagramas</translation>
  </message>
  <message>
   <source>band {number}</source>
   <translation>banda {number}</translation>
  </message>
  <message>
   <source>pixels of {size} m</source>
   <translation>pixels de {size} m</translation>
  </message>
  <message>
   <source>Served: the load, the pilot and the power all suffice.</source>
   <translation>Atendido: a carga, o piloto e a potência são todos suficientes.</translation>
  </message>
  <message>
   <source>The simulated calls are in simulation.csv, in this run's folder.</source>
   <translation>As chamadas simuladas estão em simulation.csv, na pasta desta execução.</translation>
  </message>
  <message>
   <source>People on the lost ground</source>
   <translation>Pessoas na área perdida</translation>
  </message>
  <message>
   <source>Won back by retuning</source>
   <translation>Recuperado com o reajuste</translation>
  </message>
  <message>
   <source>Main cause</source>
   <translation>Causa principal</translation>
  </message>
  <message>
   <source>Unserved</source>
   <translation>Não atendido</translation>
  </message>
  <message>
   <source>Erlangs</source>
   <translation>Erlangs</translation>
  </message>
  <message>
   <source>Services</source>
   <translation>Serviços</translation>
  </message>
  <message>
   <source>not read</source>
   <translation>não lida</translation>
  </message>
  <message>
   <source>Column</source>
   <translation>Coluna</translation>
  </message>
  <message>
   <source>Read as</source>
   <translation>Lida como</translation>
  </message>
  <message>
   <source>Unit</source>
   <translation>Unidade</translation>
  </message>
  <message>
   <source>Example</source>
   <translation>Exemplo</translation>
  </message>
  <message>
   <source>Row</source>
   <translation>Linha</translation>
  </message>
  <message>
   <source>Problem</source>
   <translation>Problema</translation>
  </message>
  <message>
   <source>Action</source>
   <translation>Ação</translation>
  </message>
  <message>
   <source>Ground</source>
   <translation>Área</translation>
  </message>
  <message>
   <source>Grade, or better</source>
   <translation>Classe, ou melhor</translation>
  </message>
  <message>
   <source>Limiting sector</source>
   <translation>Setor limitante</translation>
  </message>
  <message>
   <source>Load</source>
   <translation>Carga</translation>
  </message>
  <message>
   <source>Changed setting</source>
   <translation>Configuração alterada</translation>
  </message>
  <message>
   <source>Name</source>
   <translation>Nome</translation>
  </message>
  <message>
   <source>Value</source>
   <translation>Valor</translation>
  </message>
  <message>
   <source>heights in {unit}</source>
   <translation>altitudes em {unit}</translation>
  </message>
  <message>
   <source>Active set</source>
   <translation>Conjunto ativo</translation>
  </message>
  <message>
   <source>{folder} holds no result of cdma-gis. Choose the folder that a run wrote.</source>
   <translation>{folder} não contém um resultado do cdma-gis. Escolha a pasta gravada por uma execução.</translation>
  </message>
  <message>
   <source>The layers in {folder} could not be loaded: {cause}</source>
   <translation>Não foi possível carregar as camadas de {folder}: {cause}</translation>
  </message>
  <message>
   <source>Scrambling codes and PN offsets</source>
   <translation>Códigos de embaralhamento e offsets de PN</translation>
  </message>
  <message>
   <source>Uplink</source>
   <translation>Enlace de subida</translation>
  </message>
  <message>
   <source>Handover</source>
   <translation>Handover</translation>
  </message>
  <message>
   <source>Packet rates</source>
   <translation>Taxas de pacotes</translation>
  </message>
  <message>
   <source>Optimise</source>
   <translation>Otimizar</translation>
  </message>
  <message>
   <source>Save the layer “{name}” as a file of its own, with no filter or unsaved edits, and choose that.</source>
   <translation>Salve a camada “{name}” em um arquivo próprio, sem filtro nem edições pendentes, e escolha-o.</translation>
  </message>
  <message>
   <source>Switch on the Processing plugin, in Plugins → Manage and Install Plugins.</source>
   <translation>Ative o complemento Processing em Complementos → Gerenciar e Instalar Complementos.</translation>
  </message>
  <message>
   <source>Customers, complaints, or any other places.</source>
   <translation>Clientes, reclamações ou quaisquer outros locais.</translation>
  </message>
  <message>
   <source>Keep the present model</source>
   <translation>Manter o modelo atual</translation>
  </message>
  <message>
   <source>Coverage</source>
   <translation>Cobertura</translation>
  </message>
  <message>
   <source>Exported to {path}</source>
   <translation>Exportado para {path}</translation>
  </message>
  <message>
   <source>Open the folder</source>
   <translation>Abrir a pasta</translation>
  </message>
  <message>
   <source>Calibration</source>
   <translation>Calibração</translation>
  </message>
  <message>
   <source>A city</source>
   <translation>Uma cidade</translation>
  </message>
  <message>
   <source>Hills, with terrain</source>
   <translation>Morros, com relevo</translation>
  </message>
  <message>
   <source>Hexagonal cells</source>
   <translation>Células hexagonais</translation>
  </message>
  <message>
   <source>Open a scenario</source>
   <translation>Abrir um cenário</translation>
  </message>
  <message>
   <source>Save the scenario</source>
   <translation>Salvar o cenário</translation>
  </message>
  <message>
   <source>Open a result…</source>
   <translation>Abrir um resultado…</translation>
  </message>
  <message>
   <source>Show or hide the engine</source>
   <translation>Mostrar ou ocultar o motor</translation>
  </message>
  <message>
   <source>Run coverage</source>
   <translation>Calcular cobertura</translation>
  </message>
  <message>
   <source>Solve each sector's load and blocking under the traffic of step 5</source>
   <translation>Calcular a carga e o bloqueio de cada setor sob o tráfego da etapa 5</translation>
  </message>
  <message>
   <source>Enough</source>
   <translation>Basta</translation>
  </message>
  <message>
   <source>End the search, and keep the best plan found</source>
   <translation>Encerrar a busca e ficar com o melhor plano encontrado</translation>
  </message>
  <message>
   <source>Settings</source>
   <translation>Configurações</translation>
  </message>
  <message>
   <source>Plan</source>
   <translation>Plano</translation>
  </message>
  <message>
   <source>Results</source>
   <translation>Resultados</translation>
  </message>
  <message>
   <source>Open sample</source>
   <translation>Abrir exemplo</translation>
  </message>
  <message>
   <source>Tools</source>
   <translation>Ferramentas</translation>
  </message>
  <message>
   <source>All algorithms</source>
   <translation>Todos os algoritmos</translation>
  </message>
  <message>
   <source>Cancel</source>
   <translation>Cancelar</translation>
  </message>
  <message>
   <source>Choose the sites.</source>
   <translation>Escolha as estações.</translation>
  </message>
  <message>
   <source>Choose the area's polygons, or another extent.</source>
   <translation>Escolha os polígonos da área, ou outra extensão.</translation>
  </message>
  <message>
   <source>Searching</source>
   <translation>Buscando</translation>
  </message>
  <message>
   <source>Choosing what to retire</source>
   <translation>Escolhendo o que desativar</translation>
  </message>
  <message>
   <source>Sites of {name}</source>
   <translation>Estações de {name}</translation>
  </message>
  <message>
   <source>Sectors of {name}</source>
   <translation>Setores de {name}</translation>
  </message>
  <message>
   <source>A plan's columns cannot be added, renamed or removed. Use a virtual field.</source>
   <translation>As colunas de um plano não podem ser criadas, renomeadas nem removidas. Use um campo virtual.</translation>
  </message>
  <message>
   <source>Switch the sector off</source>
   <translation>Desligar o setor</translation>
  </message>
  <message>
   <source>Switch the sector on</source>
   <translation>Ligar o setor</translation>
  </message>
  <message>
   <source>Switch the site off</source>
   <translation>Desligar a estação</translation>
  </message>
  <message>
   <source>Switch the site on</source>
   <translation>Ligar a estação</translation>
  </message>
  <message>
   <source>Tilt down by 1°</source>
   <translation>Inclinar 1° para baixo</translation>
  </message>
  <message>
   <source>Tilt up by 1°</source>
   <translation>Inclinar 1° para cima</translation>
  </message>
  <message>
   <source>Raise the power by 1 dB</source>
   <translation>Aumentar a potência em 1 dB</translation>
  </message>
  <message>
   <source>Lower the power by 1 dB</source>
   <translation>Reduzir a potência em 1 dB</translation>
  </message>
  <message>
   <source>Find a site or sector</source>
   <translation>Buscar estação ou setor</translation>
  </message>
  <message>
   <source>What these values apply to. The carriers of an antenna keep their own power.</source>
   <translation>A que estes valores se aplicam. Cada portadora de uma antena mantém a sua potência.</translation>
  </message>
  <message>
   <source>no pattern file</source>
   <translation>sem arquivo de diagrama</translation>
  </message>
  <message>
   <source>Neighbours</source>
   <translation>Vizinhos</translation>
  </message>
  <message>
   <source>Show its neighbours and who shares its code, and propose a missing code.</source>
   <translation>Mostra os vizinhos e quem usa o mesmo código, e propõe um código se faltar.</translation>
  </message>
  <message>
   <source>The scrambling code or the PN offset.</source>
   <translation>O código de embaralhamento ou o offset de PN.</translation>
  </message>
  <message>
   <source>This sector alone</source>
   <translation>Só este setor</translation>
  </message>
  <message>
   <source>On the air</source>
   <translation>No ar</translation>
  </message>
  <message>
   <source>Clockwise from true north.</source>
   <translation>No sentido horário, a partir do norte verdadeiro.</translation>
  </message>
  <message>
   <source>The whole electrical tilt, positive down.</source>
   <translation>O tilt elétrico total, positivo para baixo.</translation>
  </message>
  <message>
   <source>Mech. tilt</source>
   <translation>Tilt mec.</translation>
  </message>
  <message>
   <source>The mechanical tilt, positive down.</source>
   <translation>O tilt mecânico, positivo para baixo.</translation>
  </message>
  <message>
   <source>Above the ground.</source>
   <translation>Acima do solo.</translation>
  </message>
  <message>
   <source>Power</source>
   <translation>Potência</translation>
  </message>
  <message>
   <source>The full power, with the pilot.</source>
   <translation>A potência total, com o piloto.</translation>
  </message>
  <message>
   <source>Pilot</source>
   <translation>Piloto</translation>
  </message>
  <message>
   <source>It follows the power, unless it is stated.</source>
   <translation>Acompanha a potência, a menos que seja informado.</translation>
  </message>
  <message>
   <source>Longitude</source>
   <translation>Longitude</translation>
  </message>
  <message>
   <source>In degrees of WGS 84. The whole site moves.</source>
   <translation>Em graus WGS 84. A estação inteira é movida.</translation>
  </message>
  <message>
   <source>Latitude</source>
   <translation>Latitude</translation>
  </message>
  <message>
   <source>Code</source>
   <translation>Código</translation>
  </message>
  <message>
   <source>Click a sector</source>
   <translation>Clique em um setor</translation>
  </message>
  <message>
   <source>Its antenna ({count})</source>
   <translation>A antena ({count})</translation>
  </message>
  <message>
   <source>Its site ({count})</source>
   <translation>A estação ({count})</translation>
  </message>
  <message>
   <source>The selection ({count})</source>
   <translation>A seleção ({count})</translation>
  </message>
  <message>
   <source>Forget the chosen Python</source>
   <translation>Esquecer o Python escolhido</translation>
  </message>
  <message>
   <source>The calculations run in an engine outside QGIS, which is installed once.</source>
   <translation>Os cálculos são feitos por um motor fora do QGIS, que se instala uma só vez.</translation>
  </message>
  <message>
   <source>Install</source>
   <translation>Instalar</translation>
  </message>
  <message>
   <source>Choose Python…</source>
   <translation>Escolher Python…</translation>
  </message>
  <message>
   <source>Test again</source>
   <translation>Testar de novo</translation>
  </message>
  <message>
   <source>A Python that has cdma-gis</source>
   <translation>Um Python que tenha o cdma-gis</translation>
  </message>
  <message>
   <source>The engine works: cdma-gis {version} on Python {python}, at {path}</source>
   <translation>O motor funciona: cdma-gis {version} no Python {python}, em {path}</translation>
  </message>
  <message>
   <source>default</source>
   <translation>padrão</translation>
  </message>
  <message>
   <source>none</source>
   <translation>nenhum</translation>
  </message>
  <message>
   <source>Calibrated model…</source>
   <translation>Modelo calibrado…</translation>
  </message>
  <message>
   <source>More</source>
   <translation>Mais</translation>
  </message>
  <message>
   <source>{count} set</source>
   <translation>em uso: {count}</translation>
  </message>
  <message>
   <source>Selected features only</source>
   <translation>Apenas feições selecionadas</translation>
  </message>
  <message>
   <source>File…</source>
   <translation>Arquivo…</translation>
  </message>
  <message>
   <source>Folder…</source>
   <translation>Pasta…</translation>
  </message>
  <message>
   <source>a removed layer</source>
   <translation>uma camada removida</translation>
  </message>
  <message>
   <source>Add a service</source>
   <translation>Adicionar um serviço</translation>
  </message>
  <message>
   <source>Remove the service</source>
   <translation>Remover o serviço</translation>
  </message>
  <message>
   <source>Every setting of the services</source>
   <translation>Todas as configurações dos serviços</translation>
  </message>
  <message>
   <source>Back to the system's services</source>
   <translation>Voltar aos serviços do sistema</translation>
  </message>
  <message>
   <source>Add a grade</source>
   <translation>Adicionar uma classe</translation>
  </message>
  <message>
   <source>Remove the grade</source>
   <translation>Remover a classe</translation>
  </message>
  <message>
   <source>Every setting of the grades</source>
   <translation>Todas as configurações das classes</translation>
  </message>
  <message>
   <source>Best first. A place takes the first grade that it meets.</source>
   <translation>A melhor primeiro. Um local recebe a primeira classe que atende.</translation>
  </message>
  <message>
   <source>Add</source>
   <translation>Adicionar</translation>
  </message>
  <message>
   <source>Remove</source>
   <translation>Remover</translation>
  </message>
  <message>
   <source>A blank takes its default.</source>
   <translation>Um campo em branco assume o padrão.</translation>
  </message>
  <message>
   <source>Edit…</source>
   <translation>Editar…</translation>
  </message>
  <message>
   <source>Separate the values with semicolons.</source>
   <translation>Separe os valores com ponto e vírgula.</translation>
  </message>
  <message>
   <source>Undo</source>
   <translation>Desfazer</translation>
  </message>
  <message>
   <source>Changed: {names}</source>
   <translation>Alterado: {names}</translation>
  </message>
  <message>
   <source>Sectors: {names}</source>
   <translation>Setores: {names}</translation>
  </message>
  <message>
   <source>Any carrier</source>
   <translation>Qualquer portadora</translation>
  </message>
  <message>
   <source>Quantity</source>
   <translation>Grandeza</translation>
  </message>
  <message>
   <source>Carrier or operator</source>
   <translation>Portadora ou operadora</translation>
  </message>
  <message>
   <source>Map</source>
   <translation>Mapa</translation>
  </message>
  <message>
   <source>Read all</source>
   <translation>Ler tudo</translation>
  </message>
  <message>
   <source>{count} warnings.</source>
   <translation>{count} avisos.</translation>
  </message>
  <message>
   <source>Inspect</source>
   <translation>Inspecionar</translation>
  </message>
  <message>
   <source>Click a place on the map to see its server, interferers and services.</source>
   <translation>Clique em um local do mapa para ver o servidor, os interferentes e os serviços.</translation>
  </message>
  <message>
   <source>every sector at its stated power</source>
   <translation>cada setor com a sua potência declarada</translation>
  </message>
  <message>
   <source>at the powers of the capacity map</source>
   <translation>nas potências do mapa de capacidade</translation>
  </message>
  <message>
   <source>at stated powers: the capacity map is of the network before its edits</source>
   <translation>com as potências declaradas: o mapa de capacidade é da rede antes das edições</translation>
  </message>
  <message>
   <source>Calculating…</source>
   <translation>Calculando…</translation>
  </message>
  <message>
   <source>This place is not on the earth. Check the project's CRS.</source>
   <translation>Este local não fica na Terra. Verifique o SRC do projeto.</translation>
  </message>
  <message>
   <source>added</source>
   <translation>adicionado</translation>
  </message>
  <message>
   <source>on the air</source>
   <translation>no ar</translation>
  </message>
  <message>
   <source>off the air</source>
   <translation>fora do ar</translation>
  </message>
  <message>
   <source>reshaped</source>
   <translation>redesenhado</translation>
  </message>
  <message>
   <source>Within {distance} km of the edits</source>
   <translation>Até {distance} km das edições</translation>
  </message>
  <message>
   <source>Changed sectors: {count}</source>
   <translation>Setores alterados: {count}</translation>
  </message>
  <message>
   <source>added, or on the air</source>
   <translation>novo, ou posto no ar</translation>
  </message>
  <message>
   <source>moved</source>
   <translation>movido</translation>
  </message>
  <message>
   <source>Baseline</source>
   <translation>Referência</translation>
  </message>
  <message>
   <source>Now</source>
   <translation>Agora</translation>
  </message>
  <message>
   <source>Change</source>
   <translation>Alteração</translation>
  </message>
  <message>
   <source>at the map's edge</source>
   <translation>na borda do mapa</translation>
  </message>
  <message>
   <source>All the ground is served.</source>
   <translation>Toda a área é atendida.</translation>
  </message>
  <message>
   <source>Live · {view}</source>
   <translation>Ao vivo · {view}</translation>
  </message>
  <message>
   <source>Retirement</source>
   <translation>Desativação</translation>
  </message>
  <message>
   <source>Compare with</source>
   <translation>Comparar com</translation>
  </message>
  <message>
   <source>Measure gains from here</source>
   <translation>Medir os ganhos a partir daqui</translation>
  </message>
  <message>
   <source>Show the work order, and write the edits into the network's own files</source>
   <translation>Mostrar a ordem de serviço e gravar as edições nos arquivos da rede</translation>
  </message>
  <message>
   <source>Rename</source>
   <translation>Renomear</translation>
  </message>
  <message>
   <source>Copy as a variant</source>
   <translation>Copiar como variante</translation>
  </message>
  <message>
   <source>New plan</source>
   <translation>Novo plano</translation>
  </message>
  <message>
   <source>Open a plan</source>
   <translation>Abrir um plano</translation>
  </message>
  <message>
   <source>Plans</source>
   <translation>Planos</translation>
  </message>
  <message>
   <source>Write back</source>
   <translation>Gravar na origem</translation>
  </message>
  <message>
   <source>Drag a site, turn a sector or add a site, and the map follows. Each edit is saved at once, in the plan's own file. Your files change only if you write the plan back.</source>
   <translation>Arraste uma estação, gire um setor ou adicione uma estação, e o mapa acompanha. Cada edição é salva na hora, no arquivo do próprio plano. Os seus arquivos só mudam se você gravar o plano na origem.</translation>
  </message>
  <message>
   <source>The fields are limits: the least and the most tilt, the largest turn, and the largest cut in power.</source>
   <translation>Os campos são limites: o menor e o maior tilt, o maior giro e o maior corte de potência.</translation>
  </message>
  <message>
   <source>Give a count, or the loss that you can bear. The traffic is that of the Settings page.</source>
   <translation>Informe uma quantidade ou a perda tolerável. O tráfego é o da página Configurações.</translation>
  </message>
  <message>
   <source>Edit</source>
   <translation>Editar</translation>
  </message>
  <message>
   <source>Drag a site to move it, or an arrow's tip to turn its antenna: with Shift by single degrees, and with Ctrl one carrier alone. Right-click for more.</source>
   <translation>Arraste uma estação para movê-la, ou a ponta de uma seta para girar a antena: com Shift, de grau em grau; com Ctrl, só uma portadora. O botão direito oferece mais.</translation>
  </message>
  <message>
   <source>Add site</source>
   <translation>Nova estação</translation>
  </message>
  <message>
   <source>Click the map to add a copy of the site named beside this button.</source>
   <translation>Clique no mapa para adicionar uma cópia da estação indicada ao lado deste botão.</translation>
  </message>
  <message>
   <source>The site that a new one is a copy of</source>
   <translation>A estação da qual a nova é uma cópia</translation>
  </message>
  <message>
   <source>Redo</source>
   <translation>Refazer</translation>
  </message>
  <message>
   <source>Print layout</source>
   <translation>Layout de impressão</translation>
  </message>
  <message>
   <source>Name this result</source>
   <translation>Dar nome a este resultado</translation>
  </message>
  <message>
   <source>The source has changed since this plan read it.</source>
   <translation>A origem mudou desde que este plano a leu.</translation>
  </message>
  <message>
   <source>Replay the edits on it</source>
   <translation>Reaplicar as edições nela</translation>
  </message>
  <message>
   <source>Resume planning</source>
   <translation>Retomar o planejamento</translation>
  </message>
  <message>
   <source>Start planning</source>
   <translation>Começar a planejar</translation>
  </message>
  <message>
   <source>Stop</source>
   <translation>Parar</translation>
  </message>
  <message>
   <source>Make an ordinary run of the plan, to compare, report and export.</source>
   <translation>Faz do plano uma execução comum, para comparar, gerar relatório e exportar.</translation>
  </message>
  <message>
   <source>Close the plan. It is saved, and can be resumed.</source>
   <translation>Fechar o plano. Ele está salvo e pode ser retomado.</translation>
  </message>
  <message>
   <source>Proposes tilts, azimuths, powers and new sites. No input is changed.</source>
   <translation>Propõe tilts, azimutes, potências e novas estações. Nenhuma entrada é alterada.</translation>
  </message>
  <message>
   <source>Proposes sites or carriers to switch off, in the order that loses the least traffic.</source>
   <translation>Propõe sites ou portadoras a desligar, na ordem que perde menos tráfego.</translation>
  </message>
  <message>
   <source>like the nearest</source>
   <translation>como a mais próxima</translation>
  </message>
  <message>
   <source>Keep</source>
   <translation>Gerar resultado</translation>
  </message>
  <message>
   <source>Retire</source>
   <translation>Desativar</translation>
  </message>
  <message>
   <source>Download what this area lacks</source>
   <translation>Baixar o que falta nesta área</translation>
  </message>
  <message>
   <source>No site or sector has that name.</source>
   <translation>Nenhuma estação ou setor tem esse nome.</translation>
  </message>
  <message>
   <source>Try again</source>
   <translation>Tentar de novo</translation>
  </message>
  <message>
   <source>like {name}</source>
   <translation>como {name}</translation>
  </message>
  <message>
   <source>Edits that the new source refused: {count}. The plan as it was is kept as “{name}”.</source>
   <translation>Edições recusadas pela nova origem: {count}. O plano anterior foi mantido como “{name}”.</translation>
  </message>
  <message>
   <source>In the search's order, each with its own gain in points of served share, given those above it.</source>
   <translation>Na ordem da busca, cada uma com o seu ganho em pontos de área atendida, supondo as anteriores.</translation>
  </message>
  <message>
   <source>The search was ended early. A longer one may find more.</source>
   <translation>A busca foi encerrada antes do fim. Uma mais longa pode achar mais.</translation>
  </message>
  <message>
   <source>No worthwhile change was found within the limits.</source>
   <translation>Nenhuma alteração que valha a pena foi encontrada dentro dos limites.</translation>
  </message>
  <message>
   <source>In order, each with the share of the carried traffic that is lost by it and those above it.</source>
   <translation>Em ordem, cada uma com a parcela do tráfego escoado que se perde com ela e com as anteriores.</translation>
  </message>
  <message>
   <source>Map of the loss</source>
   <translation>Mapa da perda</translation>
  </message>
  <message>
   <source>Nothing can be retired within the limits.</source>
   <translation>Nada pode ser desativado dentro dos limites.</translation>
  </message>
  <message>
   <source>out of date</source>
   <translation>desatualizada</translation>
  </message>
  <message>
   <source>The served share below can rise as sites go, because interference falls. It does not show the loss.</source>
   <translation>A parcela atendida abaixo pode subir quando sites saem, porque a interferência cai. Ela não mostra a perda.</translation>
  </message>
  <message>
   <source>switch off</source>
   <translation>desligar</translation>
  </message>
  <message>
   <source>tick all</source>
   <translation>marcar todas</translation>
  </message>
  <message>
   <source>{count} sites</source>
   <translation>{count} sites</translation>
  </message>
  <message>
   <source>new site</source>
   <translation>nova estação</translation>
  </message>
  <message>
   <source>Accept</source>
   <translation>Aceitar</translation>
  </message>
  <message>
   <source>Proposed neighbours of {name}, best first</source>
   <translation>Vizinhos propostos para {name}, em ordem de prioridade</translation>
  </message>
  <message>
   <source>Other sectors with code {code}</source>
   <translation>Outros setores com o código {code}</translation>
  </message>
  <message>
   <source>A sector that is off the air has no neighbours.</source>
   <translation>Um setor fora do ar não tem vizinhos.</translation>
  </message>
  <message>
   <source>Finding its neighbours…</source>
   <translation>Procurando os vizinhos…</translation>
  </message>
  <message>
   <source>Proposed codes</source>
   <translation>Códigos propostos</translation>
  </message>
  <message>
   <source>The source has changed since the plan read it. Replay the edits on it first.</source>
   <translation>A origem mudou desde que o plano a leu. Antes, reaplique as edições nela.</translation>
  </message>
  <message>
   <source>Work order</source>
   <translation>Ordem de serviço</translation>
  </message>
  <message>
   <source>The plan does not differ from its source.</source>
   <translation>O plano não difere da sua origem.</translation>
  </message>
  <message>
   <source>Sectors to write: {count}, into {files}. A copy of each file is kept beside it.</source>
   <translation>Setores a gravar: {count}, em {files}. Uma cópia de cada arquivo fica ao lado dele.</translation>
  </message>
  <message>
   <source>The source is no plain file, or has a filter, a selection or unsaved edits. Save a new file instead.</source>
   <translation>A origem não é um arquivo simples, ou tem filtro, seleção ou edições não salvas. Salve um novo arquivo.</translation>
  </message>
  <message>
   <source>Save the work order</source>
   <translation>Salvar a ordem de serviço</translation>
  </message>
  <message>
   <source>Save as a new file</source>
   <translation>Salvar como novo arquivo</translation>
  </message>
  <message>
   <source>Saved {path}</source>
   <translation>Salvo em {path}</translation>
  </message>
  <message>
   <source>The edits were written. The earlier files are kept as {names}.</source>
   <translation>As edições foram gravadas. Os arquivos anteriores foram mantidos como {names}.</translation>
  </message>
  <message>
   <source>Mast</source>
   <translation>Torre</translation>
  </message>
  <message>
   <source>Line of sight</source>
   <translation>Com visada</translation>
  </message>
  <message>
   <source>No line of sight</source>
   <translation>Sem visada</translation>
  </message>
  <message>
   <source>Entries: {kept} kept, {added} added, {removed} removed.</source>
   <translation>Entradas: {kept} mantidas, {added} incluídas, {removed} removidas.</translation>
  </message>
  <message>
   <source>Collision</source>
   <translation>Colisão</translation>
  </message>
  <message>
   <source>Confusion</source>
   <translation>Confusão</translation>
  </message>
  <message>
   <source>Alias</source>
   <translation>Alias</translation>
  </message>
  <message>
   <source>Not a multiple of PILOT_INC</source>
   <translation>Não é múltiplo de PILOT_INC</translation>
  </message>
  <message>
   <source>Code not allowed</source>
   <translation>Código não permitido</translation>
  </message>
  <message>
   <source>Close reuse (advice)</source>
   <translation>Reúso próximo (recomendação)</translation>
  </message>
  <message>
   <source>Merged confusion (advice)</source>
   <translation>Confusão em listas combinadas (recomendação)</translation>
  </message>
  <message>
   <source>Missing neighbour</source>
   <translation>Vizinho ausente</translation>
  </message>
  <message>
   <source>One-way neighbour</source>
   <translation>Vizinho unidirecional</translation>
  </message>
  <message>
   <source>List too long</source>
   <translation>Lista longa demais</translation>
  </message>
  <message>
   <source>Forbidden pair</source>
   <translation>Par proibido</translation>
  </message>
  <message>
   <source>Another operator's sector</source>
   <translation>Setor de outra operadora</translation>
  </message>
  <message>
   <source>Unknown sector</source>
   <translation>Setor desconhecido</translation>
  </message>
  <message>
   <source>Its own neighbour</source>
   <translation>Vizinho de si mesmo</translation>
  </message>
  <message>
   <source>Repeated entry</source>
   <translation>Entrada repetida</translation>
  </message>
  <message>
   <source>Useless entry</source>
   <translation>Entrada inútil</translation>
  </message>
  <message>
   <source>Entries in the lists</source>
   <translation>Entradas nas listas</translation>
  </message>
  <message>
   <source>Longest list</source>
   <translation>Maior lista</translation>
  </message>
  <message>
   <source>Full lists</source>
   <translation>Listas cheias</translation>
  </message>
  <message>
   <source>Empty lists</source>
   <translation>Listas vazias</translation>
  </message>
  <message>
   <source>Entries that found no room</source>
   <translation>Entradas que não couberam</translation>
  </message>
  <message>
   <source>Entries for other carriers</source>
   <translation>Entradas para outras portadoras</translation>
  </message>
  <message>
   <source>Codes changed</source>
   <translation>Códigos alterados</translation>
  </message>
  <message>
   <source>Blanks filled</source>
   <translation>Vazios preenchidos</translation>
  </message>
  <message>
   <source>Codes used</source>
   <translation>Códigos usados</translation>
  </message>
  <message>
   <source>Allowed codes</source>
   <translation>Códigos permitidos</translation>
  </message>
  <message>
   <source>Least PILOT_INC without aliases</source>
   <translation>Menor PILOT_INC sem aliases</translation>
  </message>
  <message>
   <source>No fault was found.</source>
   <translation>Nenhuma falha foi encontrada.</translation>
  </message>
  <message>
   <source>The old and new codes are in changes.csv, in this result's folder.</source>
   <translation>Os códigos antigos e novos estão em changes.csv, na pasta deste resultado.</translation>
  </message>
  <message>
   <source>Worst faults</source>
   <translation>Piores falhas</translation>
  </message>
  <message>
   <source>Choose your own lists to have them audited.</source>
   <translation>Escolha as suas listas para que sejam auditadas.</translation>
  </message>
  <message>
   <source>Your lists</source>
   <translation>Suas listas</translation>
  </message>
  <message>
   <source>Show the difference from the previous run</source>
   <translation>Mostrar a diferença em relação à execução anterior</translation>
  </message>
  <message>
   <source>With districts and population…</source>
   <translation>Com distritos e população…</translation>
  </message>
  <message>
   <source>For a customer…</source>
   <translation>Para um cliente…</translation>
  </message>
  <message>
   <source>With options…</source>
   <translation>Com opções…</translation>
  </message>
  <message>
   <source>Table by district…</source>
   <translation>Tabela por distrito…</translation>
  </message>
  <message>
   <source>Make this run the plan</source>
   <translation>Planejar a partir deste resultado</translation>
  </message>
  <message>
   <source>Compare</source>
   <translation>Comparar</translation>
  </message>
  <message>
   <source>Export</source>
   <translation>Exportar</translation>
  </message>
  <message>
   <source>Choose the map to print.</source>
   <translation>Escolha o mapa a imprimir.</translation>
  </message>
  <message>
   <source>Each run's figures appear here.</source>
   <translation>Os números de cada execução aparecem aqui.</translation>
  </message>
  <message>
   <source>The scenario replaced the panel's settings.</source>
   <translation>O cenário substituiu as configurações do painel.</translation>
  </message>
  <message>
   <source>Take the present view</source>
   <translation>Usar a vista atual</translation>
  </message>
  <message>
   <source>Leave the first run's grid, and fit a new one</source>
   <translation>Deixar a grade da primeira execução e ajustar uma nova</translation>
  </message>
  <message>
   <source>Round the sites</source>
   <translation>Em torno das estações</translation>
  </message>
  <message>
   <source>The map view</source>
   <translation>A vista do mapa</translation>
  </message>
  <message>
   <source>Polygons</source>
   <translation>Polígonos</translation>
  </message>
  <message>
   <source>{width} × {height} km: {pixels} pixels of {size} m</source>
   <translation>{width} × {height} km: {pixels} pixels de {size} m</translation>
  </message>
  <message>
   <source>automatic</source>
   <translation>automático</translation>
  </message>
  <message>
   <source>{label} (sectors: {sectors})</source>
   <translation>{label} (setores: {sectors})</translation>
  </message>
  <message>
   <source>“{column}”, as in {example}, is not read. Read it as:</source>
   <translation>“{column}”, como em {example}, não é lida. Ler como:</translation>
  </message>
  <message>
   <source>Keep this operator only.</source>
   <translation>Manter apenas esta operadora.</translation>
  </message>
  <message>
   <source>Columns</source>
   <translation>Colunas</translation>
  </message>
  <message>
   <source>Check</source>
   <translation>Verificar</translation>
  </message>
  <message>
   <source>What was read, assumed and left out</source>
   <translation>O que foi lido, presumido e descartado</translation>
  </message>
  <message>
   <source>Correct what was misjudged. The name gives the unit, as in power_w or power_dbm.</source>
   <translation>Corrija o que foi mal interpretado. O nome indica a unidade, como em power_w ou power_dbm.</translation>
  </message>
  <message>
   <source>Reading…</source>
   <translation>Lendo…</translation>
  </message>
  <message>
   <source>Use {layers}</source>
   <translation>Usar {layers}</translation>
  </message>
  <message>
   <source>all</source>
   <translation>todas</translation>
  </message>
  <message>
   <source>They are kept in {folder}, for every project. The publishers learn only the tiles' names.</source>
   <translation>Eles ficam em {folder}, para todos os projetos. Os provedores só ficam sabendo os nomes das quadrículas.</translation>
  </message>
  <message>
   <source>Some places lie outside the map's area. Widen it in step 4, to download their tiles.</source>
   <translation>Alguns locais ficam fora da área do mapa. Amplie-a na etapa 4 para baixar suas quadrículas.</translation>
  </message>
  <message>
   <source>Copernicus heights and ESA WorldCover. You are told the size first.</source>
   <translation>Altitudes do Copernicus e ESA WorldCover. O tamanho é informado antes.</translation>
  </message>
  <message>
   <source>Download</source>
   <translation>Baixar</translation>
  </message>
  <message>
   <source>This area's open data is all here.</source>
   <translation>Todos os dados abertos desta área já estão aqui.</translation>
  </message>
  <message>
   <source>Files to download: {count}, of about {size} MB in all.</source>
   <translation>Arquivos a baixar: {count}, com cerca de {size} MB no total.</translation>
  </message>
  <message>
   <source>Wait for the work in hand to end, or cancel it.</source>
   <translation>Aguarde o fim do trabalho em andamento, ou cancele-o.</translation>
  </message>
  <message>
   <source>Each run gets a folder in this one. Default: beside the project, or among your documents.</source>
   <translation>Cada execução ganha uma pasta dentro desta. Padrão: ao lado do projeto ou entre os seus documentos.</translation>
  </message>
  <message>
   <source>Results folder</source>
   <translation>Pasta de resultados</translation>
  </message>
  <message>
   <source>Traffic</source>
   <translation>Tráfego</translation>
  </message>
  <message>
   <source>Network</source>
   <translation>Rede</translation>
  </message>
  <message>
   <source>System and services</source>
   <translation>Sistema e serviços</translation>
  </message>
  <message>
   <source>Propagation</source>
   <translation>Propagação</translation>
  </message>
  <message>
   <source>Area</source>
   <translation>Área</translation>
  </message>
  <message>
   <source>Add each service's traffic, then click Capacity.</source>
   <translation>Adicione o tráfego de cada serviço e clique em Capacidade.</translation>
  </message>
  <message>
   <source>Simulate calls</source>
   <translation>Simular chamadas</translation>
  </message>
  <message>
   <source>{column}, by sector</source>
   <translation>{column}, por setor</translation>
  </message>
  <message>
   <source>cdma-gis panel</source>
   <translation>Painel cdma-gis</translation>
  </message>
  <message>
   <source>The site file: one row a site, or one row a sector.</source>
   <translation>O arquivo de estações: uma linha por estação ou uma por setor.</translation>
  </message>
  <message>
   <source>Sector polygons or a plain table, joined on site_id.</source>
   <translation>Polígonos dos setores ou uma tabela simples, unidos por site_id.</translation>
  </message>
  <message>
   <source>Cells</source>
   <translation>Células</translation>
  </message>
  <message>
   <source>A table with one row for each sector and carrier, joined on sector_id, as Atoll's Cells.</source>
   <translation>Uma tabela com uma linha por setor e portadora, unida por sector_id, como a Cells do Atoll.</translation>
  </message>
  <message>
   <source>Serving</source>
   <translation>Atendimento</translation>
  </message>
  <message>
   <source>Who may serve a pixel: the sectors whose polygon holds it, or all of them.</source>
   <translation>Quem pode atender um pixel: os setores cujo polígono o contém, ou todos.</translation>
  </message>
  <message>
   <source>CRS</source>
   <translation>SRC</translation>
  </message>
  <message>
   <source>The coordinate system of files that do not say, such as EPSG:28992.</source>
   <translation>O sistema de coordenadas dos arquivos que não o informam, como EPSG:28992.</translation>
  </message>
  <message>
   <source>Keep this carrier only.</source>
   <translation>Manter apenas esta portadora.</translation>
  </message>
  <message>
   <source>Filter</source>
   <translation>Filtro</translation>
  </message>
  <message>
   <source>Keep the rows that have these values in these columns.</source>
   <translation>Manter as linhas que têm estes valores nestas colunas.</translation>
  </message>
  <message>
   <source>Which column holds what, as in azimuth = "AZ_DEG" or power_w = "Power". "" means none does.</source>
   <translation>Qual coluna contém o quê, como em azimuth = "AZ_DEG" ou power_w = "Potencia". "" significa nenhuma.</translation>
  </message>
  <message>
   <source>Ignore columns</source>
   <translation>Ignorar colunas</translation>
  </message>
  <message>
   <source>Columns not to read, whatever their names suggest.</source>
   <translation>Colunas que não devem ser lidas, qualquer que seja o nome.</translation>
  </message>
  <message>
   <source>Keep columns</source>
   <translation>Manter colunas</translation>
  </message>
  <message>
   <source>Your own columns to show wherever sectors are listed, such as a database's key.</source>
   <translation>Colunas suas a mostrar onde quer que os setores sejam listados, como a chave de um banco de dados.</translation>
  </message>
  <message>
   <source>Defaults</source>
   <translation>Padrões</translation>
  </message>
  <message>
   <source>Values for blank cells, as in height_m = 25.</source>
   <translation>Valores para células em branco, como em height_m = 25.</translation>
  </message>
  <message>
   <source>The antenna library: a folder or a zip of pattern files, or Atoll's antenna table.</source>
   <translation>A biblioteca de antenas: uma pasta ou um zip de arquivos de diagrama, ou a tabela de antenas do Atoll.</translation>
  </message>
  <message>
   <source>Layer</source>
   <translation>Camada</translation>
  </message>
  <message>
   <source>The layer, sheet or archive member of the sites.</source>
   <translation>A camada, planilha ou item do arquivo compactado com as estações.</translation>
  </message>
  <message>
   <source>Sectors layer</source>
   <translation>Camada dos setores</translation>
  </message>
  <message>
   <source>The layer, sheet or archive member of the sectors.</source>
   <translation>A camada, planilha ou item do arquivo compactado com os setores.</translation>
  </message>
  <message>
   <source>Encoding</source>
   <translation>Codificação</translation>
  </message>
  <message>
   <source>The files' code page, such as cp1250, if misjudged.</source>
   <translation>A página de código dos arquivos, como cp1250, se for mal detectada.</translation>
  </message>
  <message>
   <source>Tilt sign</source>
   <translation>Sinal do tilt</translation>
  </message>
  <message>
   <source>How tilts become positive down. by-operator reverses the operators whose tilts are mostly negative; auto does that for Anatel's files, and takes others as written.</source>
   <translation>Como os tilts passam a ser positivos para baixo. by-operator inverte as operadoras cujos tilts são na maioria negativos; auto faz isso nos arquivos da Anatel e mantém os demais como estão.</translation>
  </message>
  <message>
   <source>Assume sectors</source>
   <translation>Presumir setores</translation>
  </message>
  <message>
   <source>Give each site without azimuths this many evenly spaced sectors, the first facing north.</source>
   <translation>Dar a cada estação sem azimutes este número de setores igualmente espaçados, o primeiro voltado ao norte.</translation>
  </message>
  <message>
   <source>Merge carriers</source>
   <translation>Unir portadoras</translation>
  </message>
  <message>
   <source>Carriers to count as another, as in { "890.75" = "890" }.</source>
   <translation>Portadoras que contam como outra, como em { "890.75" = "890" }.</translation>
  </message>
  <message>
   <source>Orphans</source>
   <translation>Setores órfãos</translation>
  </message>
  <message>
   <source>Sectors whose site is not in the site table are left out, unless this keeps those that have a position.</source>
   <translation>Setores cuja estação não está na tabela de estações ficam de fora, a menos que isto mantenha os que têm posição.</translation>
  </message>
  <message>
   <source>A projected coordinate system. Default: the centre's UTM zone.</source>
   <translation>Um sistema de coordenadas projetado. Padrão: o fuso UTM do centro.</translation>
  </message>
  <message>
   <source>Resolution</source>
   <translation>Resolução</translation>
  </message>
  <message>
   <source>The pixel size. Default: a round size, 10 m or more, for at most about 4 million pixels.</source>
   <translation>O tamanho do pixel. Padrão: um valor redondo, de 10 m ou mais, para no máximo cerca de 4 milhões de pixels.</translation>
  </message>
  <message>
   <source>Bounds</source>
   <translation>Limites</translation>
  </message>
  <message>
   <source>xmin, ymin, xmax, ymax in the grid's coordinate system.</source>
   <translation>xmin, ymin, xmax, ymax no sistema de coordenadas da grade.</translation>
  </message>
  <message>
   <source>Polygons to map and to count over. Sectors outside them still interfere.</source>
   <translation>Polígonos a mapear e contabilizar. Os setores fora deles continuam interferindo.</translation>
  </message>
  <message>
   <source>Margin</source>
   <translation>Margem</translation>
  </message>
  <message>
   <source>Round the sites, when neither bounds nor area is given.</source>
   <translation>Em torno das estações, quando não há limites nem área.</translation>
  </message>
  <message>
   <source>Model</source>
   <translation>Modelo</translation>
  </message>
  <message>
   <source>The path-loss model, or a calibrated model's file. auto is hata up to 1500 MHz and cost231-hata above.</source>
   <translation>O modelo de perda de percurso, ou o arquivo de um modelo calibrado. auto é hata até 1500 MHz e cost231-hata acima.</translation>
  </message>
  <message>
   <source>Environment</source>
   <translation>Ambiente</translation>
  </message>
  <message>
   <source>urban is a medium city, metropolitan a large city's centre.</source>
   <translation>urban é uma cidade média; metropolitan, o centro de uma cidade grande.</translation>
  </message>
  <message>
   <source>Large city</source>
   <translation>Cidade grande</translation>
  </message>
  <message>
   <source>Use the large city's receiver-height term in every environment, as some tools do.</source>
   <translation>Usar o termo de altura do receptor de cidade grande em todos os ambientes, como fazem algumas ferramentas.</translation>
  </message>
  <message>
   <source>Exponent α</source>
   <translation>Expoente α</translation>
  </message>
  <message>
   <source>The path-loss exponent.</source>
   <translation>O expoente de perda de percurso.</translation>
  </message>
  <message>
   <source>Loss at 1 km</source>
   <translation>Perda a 1 km</translation>
  </message>
  <message>
   <source>The loss at 1 km.</source>
   <translation>A perda a 1 km.</translation>
  </message>
  <message>
   <source>Use the model's line-of-sight form everywhere.</source>
   <translation>Usar em toda parte a forma do modelo com visada.</translation>
  </message>
  <message>
   <source>Roof height</source>
   <translation>Altura dos telhados</translation>
  </message>
  <message>
   <source>The mean height of the roofs. Default: 15, or 5 for rma.</source>
   <translation>A altura média dos telhados. Padrão: 15, ou 5 para rma.</translation>
  </message>
  <message>
   <source>Street width</source>
   <translation>Largura da rua</translation>
  </message>
  <message>
   <source>Default: half the building spacing, or 20 for rma.</source>
   <translation>Padrão: metade do espaçamento entre prédios, ou 20 para rma.</translation>
  </message>
  <message>
   <source>Building spacing</source>
   <translation>Distância entre prédios</translation>
  </message>
  <message>
   <source>From centre to centre.</source>
   <translation>De centro a centro.</translation>
  </message>
  <message>
   <source>Street angle</source>
   <translation>Ângulo da rua</translation>
  </message>
  <message>
   <source>Between the street and the path.</source>
   <translation>Entre a rua e o percurso.</translation>
  </message>
  <message>
   <source>Deployment</source>
   <translation>Implantação</translation>
  </message>
  <message>
   <source>Default: uma in a city, rma in suburban and open country.</source>
   <translation>Padrão: uma na cidade, rma em áreas suburbanas e abertas.</translation>
  </message>
  <message>
   <source>Lee area</source>
   <translation>Área de Lee</translation>
  </message>
  <message>
   <source>Default: by environment, with philadelphia for urban and tokyo for metropolitan.</source>
   <translation>Padrão: conforme o ambiente, com philadelphia para urban e tokyo para metropolitan.</translation>
  </message>
  <message>
   <source>K1</source>
   <translation>K1</translation>
  </message>
  <message>
   <source>The constant. Default: Hata's, at each frequency.</source>
   <translation>A constante. Padrão: a de Hata, em cada frequência.</translation>
  </message>
  <message>
   <source>K2</source>
   <translation>K2</translation>
  </message>
  <message>
   <source>Times lg of the distance in metres.</source>
   <translation>Multiplica o lg da distância em metros.</translation>
  </message>
  <message>
   <source>K3</source>
   <translation>K3</translation>
  </message>
  <message>
   <source>Times lg of the effective mast height.</source>
   <translation>Multiplica o lg da altura efetiva da torre.</translation>
  </message>
  <message>
   <source>K5</source>
   <translation>K5</translation>
  </message>
  <message>
   <source>Times lg distance times lg effective mast height.</source>
   <translation>Multiplica o lg da distância vezes o lg da altura efetiva da torre.</translation>
  </message>
  <message>
   <source>K6</source>
   <translation>K6</translation>
  </message>
  <message>
   <source>Times the receiver's height.</source>
   <translation>Multiplica a altura do receptor.</translation>
  </message>
  <message>
   <source>K7</source>
   <translation>K7</translation>
  </message>
  <message>
   <source>Times lg of the receiver's height.</source>
   <translation>Multiplica o lg da altura do receptor.</translation>
  </message>
  <message>
   <source>Receiver height</source>
   <translation>Altura do receptor</translation>
  </message>
  <message>
   <source>Max distance</source>
   <translation>Distância máxima</translation>
  </message>
  <message>
   <source>A sector farther than this from a pixel adds nothing to it.</source>
   <translation>Um setor mais distante que isso de um pixel não contribui para ele.</translation>
  </message>
  <message>
   <source>Extra loss</source>
   <translation>Perda adicional</translation>
  </message>
  <message>
   <source>Body or building loss, on every link.</source>
   <translation>Perda por corpo ou edificação, em todos os enlaces.</translation>
  </message>
  <message>
   <source>Offset</source>
   <translation>Correção</translation>
  </message>
  <message>
   <source>A correction added to the model.</source>
   <translation>Uma correção somada ao modelo.</translation>
  </message>
  <message>
   <source>A correction for each decade of distance from 1 km.</source>
   <translation>Uma correção por década de distância a partir de 1 km.</translation>
  </message>
  <message>
   <source>Ground heights: a raster, a list of rasters, or a folder or a zip of tiles.</source>
   <translation>Altitudes do terreno: um raster, uma lista de rasters, ou uma pasta ou um zip de blocos.</translation>
  </message>
  <message>
   <source>Terrain's nodata</source>
   <translation>Valor nulo do relevo</translation>
  </message>
  <message>
   <source>A value that marks missing ground, if the files do not declare it.</source>
   <translation>Um valor que marca terreno ausente, se os arquivos não o declaram.</translation>
  </message>
  <message>
   <source>Terrain's CRS</source>
   <translation>SRC do relevo</translation>
  </message>
  <message>
   <source>The coordinate system of terrain files that do not say, such as EPSG:27700.</source>
   <translation>O sistema de coordenadas dos arquivos de relevo que não o informam, como EPSG:27700.</translation>
  </message>
  <message>
   <source>Terrain's band</source>
   <translation>Banda do relevo</translation>
  </message>
  <message>
   <source>The band of heights. Default: the first.</source>
   <translation>A banda das altitudes. Padrão: a primeira.</translation>
  </message>
  <message>
   <source>Terrain's unit</source>
   <translation>Unidade do relevo</translation>
  </message>
  <message>
   <source>The unit of the heights. Default: what the files declare, else metres.</source>
   <translation>A unidade das altitudes. Padrão: a que os arquivos declaram, ou então metros.</translation>
  </message>
  <message>
   <source>Terrain's noise</source>
   <translation>Ruído do relevo</translation>
  </message>
  <message>
   <source>The DEM's random error, which an empirical model must not take for hills. Default: measured at each place.</source>
   <translation>O erro aleatório do MDE, que um modelo empírico não deve tomar por morros. Padrão: medido em cada local.</translation>
  </message>
  <message>
   <source>Sea level</source>
   <translation>Nível do mar</translation>
  </message>
  <message>
   <source>Lower ground is water at this height: 0 for a DEM with a sea bed.</source>
   <translation>Terreno mais baixo é água nesta altitude: 0 para um MDE com fundo do mar.</translation>
  </message>
  <message>
   <source>Diffraction weight</source>
   <translation>Peso da difração</translation>
  </message>
  <message>
   <source>The share of the terrain's diffraction loss that is added to an empirical model (K4 in spm).</source>
   <translation>A fração da perda por difração do relevo que é somada a um modelo empírico (K4 no spm).</translation>
  </message>
  <message>
   <source>Effective height</source>
   <translation>Altura efetiva</translation>
  </message>
  <message>
   <source>An empirical model's mast height counts from the path's mean ground, the receiver's, or the mast's.</source>
   <translation>Em um modelo empírico, a altura da torre conta a partir do solo médio do percurso, do solo do receptor ou do da torre.</translation>
  </message>
  <message>
   <source>Profile step</source>
   <translation>Passo do perfil</translation>
  </message>
  <message>
   <source>The spacing of a terrain profile's points. Default: the DEM's pixel, and at least 30.</source>
   <translation>O espaçamento dos pontos de um perfil de terreno. Padrão: o pixel do MDE, e no mínimo 30.</translation>
  </message>
  <message>
   <source>Missing ground</source>
   <translation>Relevo ausente</translation>
  </message>
  <message>
   <source>The height to assume where the DEM has none, as 0 for the sea. Default: see bridge_ground.</source>
   <translation>A altitude a presumir onde o MDE não tem nenhuma, como 0 para o mar. Padrão: veja bridge_ground.</translation>
  </message>
  <message>
   <source>Bridge ground</source>
   <translation>Completar o relevo</translation>
  </message>
  <message>
   <source>Where missing ground is bridged from the nearest known ground; elsewhere it is an error. Default: outside-map.</source>
   <translation>Onde o terreno ausente é completado com o conhecido mais próximo; no resto, é um erro. Padrão: outside-map.</translation>
  </message>
  <message>
   <source>Land cover: a raster of classes, a list of rasters, or a folder or a zip of tiles.</source>
   <translation>Uso do solo: um raster de classes, uma lista de rasters, ou uma pasta ou um zip de blocos.</translation>
  </message>
  <message>
   <source>Legend</source>
   <translation>Legenda</translation>
  </message>
  <message>
   <source>The raster's legend. Default: the one that fits its values, unless clutter_classes is given.</source>
   <translation>A legenda do raster. Padrão: a que condiz com os seus valores, a menos que clutter_classes seja dado.</translation>
  </message>
  <message>
   <source>Land-cover classes</source>
   <translation>Classes de uso do solo</translation>
  </message>
  <message>
   <source>An environment and a loss for each raster value, over the preset's.</source>
   <translation>Um ambiente e uma perda para cada valor do raster, prevalecendo sobre a legenda.</translation>
  </message>
  <message>
   <source>The model's environment here. Default: the scenario's.</source>
   <translation>O ambiente do modelo aqui. Padrão: o do cenário.</translation>
  </message>
  <message>
   <source>Loss</source>
   <translation>Perda</translation>
  </message>
  <message>
   <source>Added to every link that ends here.</source>
   <translation>Somada a todo enlace que termina aqui.</translation>
  </message>
  <message>
   <source>Land cover's radius</source>
   <translation>Raio do uso do solo</translation>
  </message>
  <message>
   <source>The surroundings that set a place's environment and loss; 0 for the class under it alone. Default: 360, or more for pixels over 80 m.</source>
   <translation>O entorno que define o ambiente e a perda de um local; 0 para usar só a classe sob ele. Padrão: 360, ou mais para pixels acima de 80 m.</translation>
  </message>
  <message>
   <source>Land cover's nodata</source>
   <translation>Valor nulo do uso do solo</translation>
  </message>
  <message>
   <source>A value that marks missing land cover, if the files do not declare it.</source>
   <translation>Um valor que marca uso do solo ausente, se os arquivos não o declaram.</translation>
  </message>
  <message>
   <source>Land cover's CRS</source>
   <translation>SRC do uso do solo</translation>
  </message>
  <message>
   <source>The coordinate system of land-cover files that do not say.</source>
   <translation>O sistema de coordenadas dos arquivos de uso do solo que não o informam.</translation>
  </message>
  <message>
   <source>Land cover's band</source>
   <translation>Banda do uso do solo</translation>
  </message>
  <message>
   <source>The band of classes, as of one year. Default: the first.</source>
   <translation>A banda das classes, como a de um ano. Padrão: a primeira.</translation>
  </message>
  <message>
   <source>Buildings</source>
   <translation>Edificações</translation>
  </message>
  <message>
   <source>Building footprints, with height_m if it is known, or a raster of heights above the ground.</source>
   <translation>Contornos das edificações, com height_m se conhecida, ou um raster de alturas acima do solo.</translation>
  </message>
  <message>
   <source>Building weight</source>
   <translation>Peso das edificações</translation>
  </message>
  <message>
   <source>Times lg(1 + depth / 10 m), where depth is the ray's length below roofs. Calibration fits it.</source>
   <translation>Multiplica lg(1 + profundidade / 10 m), em que a profundidade é o comprimento do raio abaixo dos telhados. A calibração o ajusta.</translation>
  </message>
  <message>
   <source>Shadowing</source>
   <translation>Sombreamento</translation>
  </message>
  <message>
   <source>The standard deviation of shadowing. It adds the layers of coverage probability.</source>
   <translation>O desvio-padrão do sombreamento. Acrescenta as camadas de probabilidade de cobertura.</translation>
  </message>
  <message>
   <source>Shadowing correlation</source>
   <translation>Correlação do sombreamento</translation>
  </message>
  <message>
   <source>Between two sites' shadowing at one place.</source>
   <translation>Entre os sombreamentos de duas estações em um mesmo local.</translation>
  </message>
  <message>
   <source>Mirror antennas</source>
   <translation>Espelhar antenas</translation>
  </message>
  <message>
   <source>Read pattern files' horizontal angles anticlockwise.</source>
   <translation>Ler os ângulos horizontais dos diagramas no sentido anti-horário.</translation>
  </message>
  <message>
   <source>SPLAT! ratio</source>
   <translation>Razão do SPLAT!</translation>
  </message>
  <message>
   <source>What .az and .el files hold. Default: field, unless an .ant file of the same name shows otherwise.</source>
   <translation>O que os arquivos .az e .el contêm. Padrão: field, a menos que um arquivo .ant de mesmo nome indique o contrário.</translation>
  </message>
  <message>
   <source>System</source>
   <translation>Sistema</translation>
  </message>
  <message>
   <source>Sets the bandwidth and the services.</source>
   <translation>Define a largura de banda e os serviços.</translation>
  </message>
  <message>
   <source>Bandwidth</source>
   <translation>Largura de banda</translation>
  </message>
  <message>
   <source>The spreading bandwidth W. Default: the preset's.</source>
   <translation>A banda de espalhamento W. Padrão: a do sistema.</translation>
  </message>
  <message>
   <source>Orthogonality ε</source>
   <translation>Ortogonalidade ε</translation>
  </message>
  <message>
   <source>Epsilon: 0 is perfectly orthogonal, 1 is not at all.</source>
   <translation>Épsilon: 0 é perfeitamente ortogonal; 1, nada ortogonal.</translation>
  </message>
  <message>
   <source>Highest load ρ</source>
   <translation>Carga máxima ρ</translation>
  </message>
  <message>
   <source>The highest load. A service covers where one user's load is within it.</source>
   <translation>A carga máxima. Um serviço tem cobertura onde a carga de um usuário não a ultrapassa.</translation>
  </message>
  <message>
   <source>Power used</source>
   <translation>Potência usada</translation>
  </message>
  <message>
   <source>The share of its power that each sector sends, pilot included. A network column of that name wins.</source>
   <translation>A fração da sua potência que cada setor transmite, incluído o piloto. Uma coluna da rede com esse nome prevalece.</translation>
  </message>
  <message>
   <source>Overhead β</source>
   <translation>Canais comuns β</translation>
  </message>
  <message>
   <source>Beta: the share of the power spent on common channels.</source>
   <translation>Beta: a fração da potência gasta com os canais comuns.</translation>
  </message>
  <message>
   <source>Noise figure</source>
   <translation>Figura de ruído</translation>
  </message>
  <message>
   <source>The receiver's noise figure.</source>
   <translation>A figura de ruído do receptor.</translation>
  </message>
  <message>
   <source>Least RSCP</source>
   <translation>RSCP mínimo</translation>
  </message>
  <message>
   <source>Below this pilot level a place has no server.</source>
   <translation>Abaixo deste nível de piloto, o local fica sem servidor.</translation>
  </message>
  <message>
   <source>Least Ec/Io</source>
   <translation>Ec/Io mínimo</translation>
  </message>
  <message>
   <source>Below this Ec/Io the pilot limits service.</source>
   <translation>Abaixo deste Ec/Io, o piloto limita o serviço.</translation>
  </message>
  <message>
   <source>Criterion</source>
   <translation>Critério</translation>
  </message>
  <message>
   <source>load: covered where the load allows. link: the pilot and the power must suffice too.</source>
   <translation>load: coberto onde a carga permite. link: o piloto e a potência também precisam bastar.</translation>
  </message>
  <message>
   <source>Most power for one link</source>
   <translation>Potência máxima por enlace</translation>
  </message>
  <message>
   <source>The most power that one link may take. Default: all but the overhead.</source>
   <translation>A maior potência que um enlace pode usar. Padrão: toda, menos a dos canais comuns.</translation>
  </message>
  <message>
   <source>Traffic codes</source>
   <translation>Códigos de tráfego</translation>
  </message>
  <message>
   <source>The codes that calls may take, counted at the longest spreading factor: of 256, or 64 in IS-95.</source>
   <translation>Os códigos que as chamadas podem usar, contados no maior fator de espalhamento: de 256, ou 64 no IS-95.</translation>
  </message>
  <message>
   <source>It becomes part of the layers' file names.</source>
   <translation>Passa a fazer parte dos nomes de arquivo das camadas.</translation>
  </message>
  <message>
   <source>Rate</source>
   <translation>Taxa</translation>
  </message>
  <message>
   <source>The bit rate R.</source>
   <translation>A taxa de bits R.</translation>
  </message>
  <message>
   <source>Activity</source>
   <translation>Atividade</translation>
  </message>
  <message>
   <source>The share of the time that it transmits.</source>
   <translation>A fração do tempo em que transmite.</translation>
  </message>
  <message>
   <source>Eb/Nt</source>
   <translation>Eb/Nt</translation>
  </message>
  <message>
   <source>The Eb/Nt that it needs.</source>
   <translation>O Eb/Nt necessário.</translation>
  </message>
  <message>
   <source>Uplink rate</source>
   <translation>Taxa de subida</translation>
  </message>
  <message>
   <source>The uplink's bit rate. Default: the downlink's.</source>
   <translation>A taxa de bits da subida. Padrão: a da descida.</translation>
  </message>
  <message>
   <source>Uplink Eb/Nt</source>
   <translation>Eb/Nt de subida</translation>
  </message>
  <message>
   <source>The uplink's Eb/Nt. Default: a field value for its rate.</source>
   <translation>O Eb/Nt da subida. Padrão: um valor de campo para a sua taxa.</translation>
  </message>
  <message>
   <source>Mobile power</source>
   <translation>Potência do móvel</translation>
  </message>
  <message>
   <source>The mobile's highest power. Default: the uplink section's.</source>
   <translation>A potência máxima do móvel. Padrão: a da seção do enlace de subida.</translation>
  </message>
  <message>
   <source>Uplink margin</source>
   <translation>Margem de subida</translation>
  </message>
  <message>
   <source>The uplink's margin. Default: the uplink section's.</source>
   <translation>A margem da subida. Padrão: a da seção do enlace de subida.</translation>
  </message>
  <message>
   <source>The most power that one link may take. Default: the system's.</source>
   <translation>A maior potência que um enlace pode usar. Padrão: a do sistema.</translation>
  </message>
  <message>
   <source>Spreading factor</source>
   <translation>Fator de espalhamento</translation>
  </message>
  <message>
   <source>Of its downlink code. Default: the usual one for its rate.</source>
   <translation>Do seu código de descida. Padrão: o usual para a sua taxa.</translation>
  </message>
  <message>
   <source>The mobile's highest power. A service may have its own.</source>
   <translation>A potência máxima do móvel. Um serviço pode ter a sua.</translation>
  </message>
  <message>
   <source>The base station's noise figure.</source>
   <translation>A figura de ruído da estação.</translation>
  </message>
  <message>
   <source>The share of the pole, which sets the noise rise. A capacity run solves it instead.</source>
   <translation>A fração da capacidade de polo, que define a elevação de ruído. Uma execução de capacidade a calcula.</translation>
  </message>
  <message>
   <source>Fading and body margins, less the handover gain.</source>
   <translation>Margens de desvanecimento e de corpo, menos o ganho de handover.</translation>
  </message>
  <message>
   <source>Path gain</source>
   <translation>Ganho de percurso</translation>
  </message>
  <message>
   <source>What the uplink gains over the downlink's coupling loss.</source>
   <translation>O que a subida ganha em relação à perda de acoplamento da descida.</translation>
  </message>
  <message>
   <source>Window</source>
   <translation>Janela</translation>
  </message>
  <message>
   <source>A pilot this near the server's joins the active set.</source>
   <translation>Um piloto a esta distância do servidor entra no conjunto ativo.</translation>
  </message>
  <message>
   <source>Most legs</source>
   <translation>Máximo de ramos</translation>
  </message>
  <message>
   <source>The most sectors in the active set.</source>
   <translation>O número máximo de setores no conjunto ativo.</translation>
  </message>
  <message>
   <source>Least RSCP for pollution</source>
   <translation>RSCP mínimo para poluição</translation>
  </message>
  <message>
   <source>Pollution is counted only where RSCP is at least this.</source>
   <translation>A poluição só é contada onde o RSCP é pelo menos este.</translation>
  </message>
  <message>
   <source>Gain</source>
   <translation>Ganho</translation>
  </message>
  <message>
   <source>The downlink power that a call in handover saves against fading.</source>
   <translation>A potência de descida que uma chamada em handover poupa contra o desvanecimento.</translation>
  </message>
  <message>
   <source>Technology</source>
   <translation>Tecnologia</translation>
  </message>
  <message>
   <source>Default: hsdpa, or evdo-rev0 with the systems evdo and is95.</source>
   <translation>Padrão: hsdpa, ou evdo-rev0 com os sistemas evdo e is95.</translation>
  </message>
  <message>
   <source>Category</source>
   <translation>Categoria</translation>
  </message>
  <message>
   <source>HSDPA: the mobile's category.</source>
   <translation>HSDPA: a categoria do móvel.</translation>
  </message>
  <message>
   <source>Power share</source>
   <translation>Fração da potência</translation>
  </message>
  <message>
   <source>HSDPA: its share of the sector's full power.</source>
   <translation>HSDPA: a sua fração da potência máxima do setor.</translation>
  </message>
  <message>
   <source>HSDPA: the codes set aside for it. Default: all that calls leave.</source>
   <translation>HSDPA: os códigos reservados para ele. Padrão: todos os que as chamadas deixam.</translation>
  </message>
  <message>
   <source>HSDPA: epsilon for an equalising receiver. Default: the system's.</source>
   <translation>HSDPA: épsilon de um receptor com equalizador. Padrão: o do sistema.</translation>
  </message>
  <message>
   <source>Rate table</source>
   <translation>Tabela de taxas</translation>
  </message>
  <message>
   <source>A table with the columns sinr_db and rate_kbps, to use instead of the built-in one.</source>
   <translation>Uma tabela com as colunas sinr_db e rate_kbps, para usar no lugar da interna.</translation>
  </message>
  <message>
   <source>As legends and columns show it.</source>
   <translation>Como aparece nas legendas e nas colunas.</translation>
  </message>
  <message>
   <source>The least pilot level, behind the loss. Default: the system's.</source>
   <translation>O menor nível do piloto, após a perda. Padrão: o do sistema.</translation>
  </message>
  <message>
   <source>The loss of walls or of a car, on every link.</source>
   <translation>A perda das paredes ou de um carro, em todos os enlaces.</translation>
  </message>
  <message>
   <source>The least Ec/Io, behind the loss.</source>
   <translation>O menor Ec/Io, após a perda.</translation>
  </message>
  <message>
   <source>A service that must be served too.</source>
   <translation>Um serviço que também deve ser atendido.</translation>
  </message>
  <message>
   <source>Probability</source>
   <translation>Probabilidade</translation>
  </message>
  <message>
   <source>The least chance, from 0 to 1, that all of this holds. It needs shadowing.</source>
   <translation>A menor probabilidade, de 0 a 1, de que tudo isso se cumpra. Exige sombreamento.</translation>
  </message>
  <message>
   <source>The name of one of the services.</source>
   <translation>O nome de um dos serviços.</translation>
  </message>
  <message>
   <source>Counted by</source>
   <translation>Contado por</translation>
  </message>
  <message>
   <source>sector: counters. Each sector's Erlangs lie on the ground that it serves today.</source>
   <translation>setor: contadores. Os Erlangs de cada setor ficam na área que ele atende hoje.</translation>
  </message>
  <message>
   <source>Erlangs per km²</source>
   <translation>Erlangs por km²</translation>
  </message>
  <message>
   <source>Uniform traffic over the map's area.</source>
   <translation>Tráfego uniforme sobre a área do mapa.</translation>
  </message>
  <message>
   <source>Source</source>
   <translation>Fonte</translation>
  </message>
  <message>
   <source>Rasters (a file, a list, a folder or a zip), polygons or points that count people or calls. By sector, a sheet of counters.</source>
   <translation>Rasters (um arquivo, uma lista, uma pasta ou um zip), polígonos ou pontos que contam pessoas ou chamadas. Por setor, uma planilha de contadores.</translation>
  </message>
  <message>
   <source>Field</source>
   <translation>Campo</translation>
  </message>
  <message>
   <source>The source's column of counts; without one, each feature counts as one. By sector, it may be the network's.</source>
   <translation>A coluna de contagens da fonte; sem ela, cada feição conta como um. Por setor, pode ser uma coluna da rede.</translation>
  </message>
  <message>
   <source>Erlangs per unit</source>
   <translation>Erlangs por unidade</translation>
  </message>
  <message>
   <source>Erlangs for each unit that the source counts.</source>
   <translation>Erlangs para cada unidade contada pela fonte.</translation>
  </message>
  <message>
   <source>Weights</source>
   <translation>Pesos</translation>
  </message>
  <message>
   <source>By sector: a raster, polygons or points that say how the Erlangs spread over its ground. Default: evenly.</source>
   <translation>Por setor: um raster, polígonos ou pontos que dizem como os Erlangs se distribuem pela sua área. Padrão: uniformemente.</translation>
  </message>
  <message>
   <source>Weights field</source>
   <translation>Campo dos pesos</translation>
  </message>
  <message>
   <source>The column of counts in the weights.</source>
   <translation>A coluna de contagens nos pesos.</translation>
  </message>
  <message>
   <source>Indoors</source>
   <translation>Em ambientes internos</translation>
  </message>
  <message>
   <source>The share of this traffic that is indoors.</source>
   <translation>A fração deste tráfego que está em ambientes internos.</translation>
  </message>
  <message>
   <source>Indoor loss</source>
   <translation>Perda de penetração</translation>
  </message>
  <message>
   <source>The loss of the walls, for that share.</source>
   <translation>A perda das paredes, para essa fração.</translation>
  </message>
  <message>
   <source>The operator whose subscribers these are. Default: any may carry them.</source>
   <translation>A operadora destes assinantes. Padrão: qualquer uma pode atendê-los.</translation>
  </message>
  <message>
   <source>Source nodata</source>
   <translation>Valor nulo da fonte</translation>
  </message>
  <message>
   <source>What marks a raster's missing cells, if undeclared.</source>
   <translation>O que marca as células ausentes de um raster, se não declarado.</translation>
  </message>
  <message>
   <source>Source CRS</source>
   <translation>SRC da fonte</translation>
  </message>
  <message>
   <source>The coordinate system of a raster that does not say.</source>
   <translation>O sistema de coordenadas de um raster que não o informa.</translation>
  </message>
  <message>
   <source>Source band</source>
   <translation>Banda da fonte</translation>
  </message>
  <message>
   <source>The raster's band. Default: the first.</source>
   <translation>A banda do raster. Padrão: a primeira.</translation>
  </message>
  <message>
   <source>Source unit</source>
   <translation>Unidade da fonte</translation>
  </message>
  <message>
   <source>What a raster's cells hold. Default: count.</source>
   <translation>O que as células de um raster contêm. Padrão: count.</translation>
  </message>
  <message>
   <source>Calls</source>
   <translation>Chamadas</translation>
  </message>
  <message>
   <source>Calls to simulate in each sector; 0 for no simulation. 20000 is a good start.</source>
   <translation>Chamadas a simular em cada setor; 0 para não simular. 20000 é um bom começo.</translation>
  </message>
  <message>
   <source>Renegotiation</source>
   <translation>Renegociação</translation>
  </message>
  <message>
   <source>Offer a refused call the lower rates before it is blocked.</source>
   <translation>Oferecer as taxas menores a uma chamada recusada antes de bloqueá-la.</translation>
  </message>
  <message>
   <source>Seed</source>
   <translation>Semente</translation>
  </message>
  <message>
   <source>The same seed gives the same calls.</source>
   <translation>A mesma semente gera as mesmas chamadas.</translation>
  </message>
  <message>
   <source>Objective</source>
   <translation>Objetivo</translation>
  </message>
  <message>
   <source>served: the services' mean share of the map. capacity: how far the traffic can grow.</source>
   <translation>served: a fração média do mapa que os serviços atendem. capacity: quanto o tráfego pode crescer.</translation>
  </message>
  <message>
   <source>The services that count. Default: all.</source>
   <translation>Os serviços que contam. Padrão: todos.</translation>
  </message>
  <message>
   <source>The least and the most electrical tilt, in whole degrees. An empty list locks it.</source>
   <translation>O menor e o maior tilt elétrico, em graus inteiros. Uma lista vazia o trava.</translation>
  </message>
  <message>
   <source>The largest turn, in steps of 5°. 0 locks it.</source>
   <translation>O maior giro, em passos de 5°. 0 o trava.</translation>
  </message>
  <message>
   <source>The largest cut in power, in steps of 1 dB. The pilot follows.</source>
   <translation>O maior corte de potência, em passos de 1 dB. O piloto acompanha.</translation>
  </message>
  <message>
   <source>Most changes</source>
   <translation>Máximo de alterações</translation>
  </message>
  <message>
   <source>The most sectors to change. Default: any number.</source>
   <translation>O número máximo de setores a alterar. Padrão: qualquer número.</translation>
  </message>
  <message>
   <source>Locked</source>
   <translation>Travados</translation>
  </message>
  <message>
   <source>Sites or sectors to leave as they are.</source>
   <translation>Estações ou setores que ficam como estão.</translation>
  </message>
  <message>
   <source>New sites</source>
   <translation>Novas estações</translation>
  </message>
  <message>
   <source>The most sites to add.</source>
   <translation>O número máximo de estações a adicionar.</translation>
  </message>
  <message>
   <source>Candidates</source>
   <translation>Candidatos</translation>
  </message>
  <message>
   <source>Places for new sites, with height_m if known. Default: a lattice over the map.</source>
   <translation>Locais para novas estações, com height_m se conhecida. Padrão: uma malha sobre o mapa.</translation>
  </message>
  <message>
   <source>New sites like</source>
   <translation>Novas estações como</translation>
  </message>
  <message>
   <source>The site whose sectors new ones copy. Default: three typical sectors.</source>
   <translation>A estação cujos setores as novas copiam. Padrão: três setores típicos.</translation>
  </message>
  <message>
   <source>Guards</source>
   <translation>Salvaguardas</translation>
  </message>
  <message>
   <source>Count traffic and indoor users, and protect today's service. Off: by area alone, outdoors.</source>
   <translation>Conta o tráfego e os usuários em ambientes internos, e protege o serviço atual. Desligado: só por área, ao ar livre.</translation>
  </message>
  <message>
   <source>What indoor users lose to the walls.</source>
   <translation>O que os usuários em ambientes internos perdem nas paredes.</translation>
  </message>
  <message>
   <source>The same seed gives the same plan.</source>
   <translation>A mesma semente dá o mesmo plano.</translation>
  </message>
  <message>
   <source>Most neighbours</source>
   <translation>Máximo de vizinhos</translation>
  </message>
  <message>
   <source>The most neighbours in one sector's list.</source>
   <translation>O máximo de vizinhos na lista de um setor.</translation>
  </message>
  <message>
   <source>Your own lists, to audit: a table of sector_id and neighbour_id.</source>
   <translation>As suas listas, para auditar: uma tabela de sector_id e neighbour_id.</translation>
  </message>
  <message>
   <source>Plan afresh</source>
   <translation>Planejar do zero</translation>
  </message>
  <message>
   <source>Make the lists anew. By default, your own useful entries stay.</source>
   <translation>Refazer as listas. Por padrão, as suas entradas úteis ficam.</translation>
  </message>
  <message>
   <source>Forced pairs</source>
   <translation>Pares obrigatórios</translation>
  </message>
  <message>
   <source>A table of the pairs that must be neighbours.</source>
   <translation>Uma tabela dos pares que devem ser vizinhos.</translation>
  </message>
  <message>
   <source>Forbidden pairs</source>
   <translation>Pares proibidos</translation>
  </message>
  <message>
   <source>A table of the pairs that must not be neighbours.</source>
   <translation>Uma tabela dos pares que não devem ser vizinhos.</translation>
  </message>
  <message>
   <source>Ranges of codes, as [[0, 127]] or 0-63, 128-255. Default: all of the system's.</source>
   <translation>Faixas de códigos, como [[0, 127]] ou 0-63, 128-255. Padrão: todos os do sistema.</translation>
  </message>
  <message>
   <source>PILOT_INC</source>
   <translation>PILOT_INC</translation>
  </message>
  <message>
   <source>cdma2000: PN offsets are multiples of this. Default: what your own offsets show.</source>
   <translation>cdma2000: os offsets PN são múltiplos deste valor. Padrão: o que os seus offsets indicam.</translation>
  </message>
  <message>
   <source>Window chips</source>
   <translation>Janela em chips</translation>
  </message>
  <message>
   <source>cdma2000: the whole width of the search window, for the audit of aliases.</source>
   <translation>cdma2000: a largura total da janela de busca, para a auditoria de aliases.</translation>
  </message>
  <message>
   <source>Plan every code anew. By default yours stay, blanks are filled and faults mended.</source>
   <translation>Planejar todos os códigos de novo. Por padrão, os seus ficam, os vazios são preenchidos e as falhas, corrigidas.</translation>
  </message>
  <message>
   <source>The most codes to change. Blanks do not count.</source>
   <translation>O máximo de códigos a alterar. Os vazios não contam.</translation>
  </message>
  <message>
   <source>Sites or sectors whose codes must stay.</source>
   <translation>Sites ou setores cujos códigos devem ficar.</translation>
  </message>
  <message>
   <source>Match carriers</source>
   <translation>Igualar portadoras</translation>
  </message>
  <message>
   <source>Give an antenna one code on all its carriers, where that makes no fault.</source>
   <translation>Dar a uma antena o mesmo código em todas as portadoras, onde isso não causar falha.</translation>
  </message>
  <message>
   <source>What each step switches off: a site, one carrier of a site, or a whole carrier.</source>
   <translation>O que cada etapa desliga: um site, uma portadora de um site ou uma portadora inteira.</translation>
  </message>
  <message>
   <source>How many to retire.</source>
   <translation>Quantos desativar.</translation>
  </message>
  <message>
   <source>Most traffic lost</source>
   <translation>Perda máxima de tráfego</translation>
  </message>
  <message>
   <source>Stop before more than this share of the carried traffic is lost.</source>
   <translation>Parar antes de perder mais que esta fração do tráfego cursado.</translation>
  </message>
  <message>
   <source>Sites, sectors or carriers that must stay.</source>
   <translation>Sites, setores ou portadoras que devem ficar.</translation>
  </message>
  <message>
   <source>Lock edge</source>
   <translation>Travar a borda</translation>
  </message>
  <message>
   <source>Keep the sites at the map's edge, whose traffic it shows only in part.</source>
   <translation>Manter os sites na borda do mapa, cujo tráfego ele mostra só em parte.</translation>
  </message>
  <message>
   <source>Already decided</source>
   <translation>Já decididos</translation>
  </message>
  <message>
   <source>Sites or carriers that go in any case. They go first.</source>
   <translation>Sites ou portadoras que saem de qualquer modo. Saem primeiro.</translation>
  </message>
  <message>
   <source>Savings</source>
   <translation>Economias</translation>
  </message>
  <message>
   <source>What each site saves: a column of the network, or a table of site_id and saving. Default: all alike.</source>
   <translation>O que cada site economiza: uma coluna da rede, ou uma tabela de site_id e saving. Padrão: todos iguais.</translation>
  </message>
  <message>
   <source>Harsher loss</source>
   <translation>Perda mais severa</translation>
  </message>
  <message>
   <source>The further indoor loss under which the result is judged again.</source>
   <translation>A perda interna adicional com a qual o resultado é avaliado de novo.</translation>
  </message>
  <message>
   <source>Retune</source>
   <translation>Reajustar</translation>
  </message>
  <message>
   <source>Then turn and tilt the survivors, within the optimiser's limits.</source>
   <translation>Depois, girar e inclinar os que ficam, dentro dos limites do otimizador.</translation>
  </message>
  <message>
   <source>Layers</source>
   <translation>Camadas</translation>
  </message>
  <message>
   <source>Kinds of layer, as lk or coverage, or single layers, as rho_voice. Default: all that apply.</source>
   <translation>Tipos de camada, como lk ou coverage, ou camadas avulsas, como rho_voice. Padrão: todas as aplicáveis.</translation>
  </message>
  <message>
   <source>polygons</source>
   <translation>polígonos</translation>
  </message>
  <message>
   <source>strongest</source>
   <translation>o mais forte</translation>
  </message>
  <message>
   <source>auto</source>
   <translation>automático</translation>
  </message>
  <message>
   <source>as-written</source>
   <translation>como escrito</translation>
  </message>
  <message>
   <source>reversed</source>
   <translation>invertido</translation>
  </message>
  <message>
   <source>by-operator</source>
   <translation>por operadora</translation>
  </message>
  <message>
   <source>absolute</source>
   <translation>valor absoluto</translation>
  </message>
  <message>
   <source>leave-out</source>
   <translation>deixar de fora</translation>
  </message>
  <message>
   <source>keep</source>
   <translation>manter</translation>
  </message>
  <message>
   <source>urban</source>
   <translation>urbano</translation>
  </message>
  <message>
   <source>metropolitan</source>
   <translation>metropolitano</translation>
  </message>
  <message>
   <source>suburban</source>
   <translation>suburbano</translation>
  </message>
  <message>
   <source>open</source>
   <translation>aberto</translation>
  </message>
  <message>
   <source>mean-ground</source>
   <translation>solo médio</translation>
  </message>
  <message>
   <source>receiver-ground</source>
   <translation>solo do receptor</translation>
  </message>
  <message>
   <source>mast</source>
   <translation>torre</translation>
  </message>
  <message>
   <source>outside-map</source>
   <translation>fora do mapa</translation>
  </message>
  <message>
   <source>everywhere</source>
   <translation>em toda parte</translation>
  </message>
  <message>
   <source>nowhere</source>
   <translation>em nenhum lugar</translation>
  </message>
  <message>
   <source>field</source>
   <translation>campo</translation>
  </message>
  <message>
   <source>power</source>
   <translation>potência</translation>
  </message>
  <message>
   <source>load</source>
   <translation>carga</translation>
  </message>
  <message>
   <source>link</source>
   <translation>enlace</translation>
  </message>
  <message>
   <source>area</source>
   <translation>área</translation>
  </message>
  <message>
   <source>sector</source>
   <translation>setor</translation>
  </message>
  <message>
   <source>served</source>
   <translation>atendimento</translation>
  </message>
  <message>
   <source>capacity</source>
   <translation>capacidade</translation>
  </message>
  <message>
   <source>voice</source>
   <translation>voz</translation>
  </message>
  <message>
   <source>fax</source>
   <translation>fax</translation>
  </message>
  <message>
   <source>video</source>
   <translation>vídeo</translation>
  </message>
  <message>
   <source>data</source>
   <translation>dados</translation>
  </message>
  <message>
   <source>Sector load</source>
   <translation>Carga dos setores</translation>
  </message>
  <message>
   <source>Sectors that changed</source>
   <translation>Setores que mudaram</translation>
  </message>
  <message>
   <source>Gained and lost</source>
   <translation>Ganho e perdido</translation>
  </message>
  <message>
   <source>Error after, held out</source>
   <translation>Erro depois, em pontos reservados</translation>
  </message>
  <message>
   <source>Error before</source>
   <translation>Erro antes</translation>
  </message>
  <message>
   <source>Error after, as fitted</source>
   <translation>Erro depois, no ajuste</translation>
  </message>
  <message>
   <source>Faults in the lists</source>
   <translation>Falhas nas listas</translation>
  </message>
  <message>
   <source>Faults in the codes</source>
   <translation>Falhas nos códigos</translation>
  </message>
  <message>
   <source>Retired sectors</source>
   <translation>Setores desativados</translation>
  </message>
  <message>
   <source>What is lost</source>
   <translation>O que se perde</translation>
  </message>
  <message>
   <source>Not served, today or afterwards</source>
   <translation>Não atendido, nem hoje nem depois</translation>
  </message>
  <message>
   <source>No longer served</source>
   <translation>Deixa de ser atendido</translation>
  </message>
  <message>
   <source>Served, but loses traffic</source>
   <translation>Atendido, mas perde tráfego</translation>
  </message>
  <message>
   <source>Newly served</source>
   <translation>Passa a ser atendido</translation>
  </message>
  <message>
   <source>Still served</source>
   <translation>Continua atendido</translation>
  </message>
  <message>
   <source>Collision that remains</source>
   <translation>Colisão que permanece</translation>
  </message>
  <message>
   <source>Confusion that remains</source>
   <translation>Confusão que permanece</translation>
  </message>
  <message>
   <source>Alias that remains</source>
   <translation>Alias que permanece</translation>
  </message>
  <message>
   <source>Collision today</source>
   <translation>Colisão atual</translation>
  </message>
  <message>
   <source>Confusion today</source>
   <translation>Confusão atual</translation>
  </message>
  <message>
   <source>Alias today</source>
   <translation>Alias atual</translation>
  </message>
  <message>
   <source>Overlap</source>
   <translation>Sobreposição</translation>
  </message>
  <message>
   <source>Same site</source>
   <translation>Mesmo site</translation>
  </message>
  <message>
   <source>Existing entry</source>
   <translation>Entrada existente</translation>
  </message>
  <message>
   <source>Forced pair</source>
   <translation>Par obrigatório</translation>
  </message>
  <message>
   <source>The fit is worse than the model was</source>
   <translation>O ajuste é pior do que o modelo era</translation>
  </message>
  <message>
   <source>The fit lies far from the measurements</source>
   <translation>O ajuste fica longe das medições</translation>
  </message>
  <message>
   <source>The local correction belongs to other sectors</source>
   <translation>A correção local é de outros setores</translation>
  </message>
  <message>
   <source>The model was fitted with buildings</source>
   <translation>O modelo foi ajustado com edificações</translation>
  </message>
  <message>
   <source>No site is near the buildings</source>
   <translation>Nenhum site fica perto das edificações</translation>
  </message>
  <message>
   <source>The buildings' heights are unlikely</source>
   <translation>As alturas das edificações são improváveis</translation>
  </message>
  <message>
   <source>The terrain seems to hold buildings</source>
   <translation>O terreno parece conter edificações</translation>
  </message>
  <message>
   <source>The positions do not fit their coordinate system</source>
   <translation>As posições não condizem com o seu sistema de coordenadas</translation>
  </message>
  <message>
   <source>The sectors may not be CDMA</source>
   <translation>Os setores podem não ser CDMA</translation>
  </message>
  <message>
   <source>No sector has an azimuth</source>
   <translation>Nenhum setor tem azimute</translation>
  </message>
  <message>
   <source>The sectors are not of the system that is mapped</source>
   <translation>Os setores não são do sistema mapeado</translation>
  </message>
  <message>
   <source>X and Y may not be degrees</source>
   <translation>X e Y podem não ser graus</translation>
  </message>
  <message>
   <source>A shapefile has no columns</source>
   <translation>Um shapefile não tem colunas</translation>
  </message>
  <message>
   <source>A column that may matter is not read</source>
   <translation>Uma coluna que pode importar não é lida</translation>
  </message>
  <message>
   <source>Defaults stand in for missing values</source>
   <translation>Valores padrão substituem os que faltam</translation>
  </message>
  <message>
   <source>Sectors have no frequency</source>
   <translation>Há setores sem frequência</translation>
  </message>
  <message>
   <source>A band or carrier gives no frequency</source>
   <translation>Uma banda ou portadora não indica a frequência</translation>
  </message>
  <message>
   <source>Sectors without a site are off the air</source>
   <translation>Setores sem estação estão fora do ar</translation>
  </message>
  <message>
   <source>The band of the channels is guessed</source>
   <translation>A banda dos canais é presumida</translation>
  </message>
  <message>
   <source>Wedges are taken as map icons</source>
   <translation>Os leques são tomados como ícones do mapa</translation>
  </message>
  <message>
   <source>Tilts point at the sky</source>
   <translation>Os tilts apontam para o céu</translation>
  </message>
  <message>
   <source>A file of the scenario cannot be used</source>
   <translation>Um arquivo do cenário não pode ser usado</translation>
  </message>
  <message>
   <source>A raster has undeclared nodata</source>
   <translation>Um raster tem valor nulo não declarado</translation>
  </message>
  <message>
   <source>The assumed ground makes a cliff</source>
   <translation>O terreno presumido forma um penhasco</translation>
  </message>
  <message>
   <source>The heights may be in feet</source>
   <translation>As altitudes podem estar em pés</translation>
  </message>
  <message>
   <source>The land cover's legend may be wrong</source>
   <translation>A legenda do uso do solo pode estar errada</translation>
  </message>
  <message>
   <source>A raster has several bands</source>
   <translation>Um raster tem várias bandas</translation>
  </message>
  <message>
   <source>Rasters of the same ground disagree</source>
   <translation>Rasters do mesmo terreno divergem</translation>
  </message>
  <message>
   <source>The terrain goes far below the sea</source>
   <translation>O relevo desce muito abaixo do mar</translation>
  </message>
  <message>
   <source>Some land cover is unknown</source>
   <translation>Parte do uso do solo é desconhecida</translation>
  </message>
  <message>
   <source>Sites stand where the open data has only sea</source>
   <translation>Há sites onde os dados abertos só têm mar</translation>
  </message>
  <message>
   <source>No place has a server</source>
   <translation>Nenhum local tem servidor</translation>
  </message>
  <message>
   <source>The traffic lies on the masts</source>
   <translation>O tráfego está sobre as torres</translation>
  </message>
  <message>
   <source>The traffic's unit is assumed</source>
   <translation>A unidade do tráfego é presumida</translation>
  </message>
  <message>
   <source>A header that was cut short may have lost its unit</source>
   <translation>Um cabeçalho truncado pode ter perdido a unidade</translation>
  </message>
  <message>
   <source>Feeders seem to be swapped</source>
   <translation>Há cabos que parecem trocados</translation>
  </message>
  <message>
   <source>Sectors seem to point elsewhere</source>
   <translation>Há setores que parecem apontar para outro lado</translation>
  </message>
  <message>
   <source>A filter leaves out sectors that would interfere</source>
   <translation>Um filtro deixa de fora setores que interfeririam</translation>
  </message>
  <message>
   <source>Sectors share a place, carrier and direction</source>
   <translation>Há setores com o mesmo local, portadora e direção</translation>
  </message>
  <message>
   <source>Sectors without a frequency join their neighbours' carrier</source>
   <translation>Setores sem frequência entram na portadora dos vizinhos</translation>
  </message>
  <message>
   <source>Carriers overlap, but are mapped apart</source>
   <translation>As portadoras se sobrepõem, mas são mapeadas em separado</translation>
  </message>
  <message>
   <source>A carrier holds several frequencies</source>
   <translation>Uma portadora tem várias frequências</translation>
  </message>
  <message>
   <source>Sites lie far from the rest</source>
   <translation>Há estações longe das demais</translation>
  </message>
  <message>
   <source>The sites are spread over the world</source>
   <translation>As estações estão espalhadas pelo mundo</translation>
  </message>
  <message>
   <source>Faulty rows are left out</source>
   <translation>Linhas com erro ficam de fora</translation>
  </message>
  <message>
   <source>Sites without sectors are left out</source>
   <translation>Estações sem setores ficam de fora</translation>
  </message>
  <message>
   <source>Sectors have no site</source>
   <translation>Há setores sem estação</translation>
  </message>
  <message>
   <source>Positions disagree</source>
   <translation>As posições divergem</translation>
  </message>
  <message>
   <source>Two columns could hold one value</source>
   <translation>Duas colunas poderiam conter o mesmo valor</translation>
  </message>
  <message>
   <source>Values look unlikely</source>
   <translation>Há valores improváveis</translation>
  </message>
  <message>
   <source>The sign of tilts is reversed</source>
   <translation>O sinal dos tilts foi invertido</translation>
  </message>
  <message>
   <source>Tilts have both signs</source>
   <translation>Os tilts têm os dois sinais</translation>
  </message>
  <message>
   <source>Wedges do not sit on their sites</source>
   <translation>Há leques fora das suas estações</translation>
  </message>
  <message>
   <source>Wedges point away from their azimuths</source>
   <translation>Há leques que não apontam para os seus azimutes</translation>
  </message>
  <message>
   <source>Sectors without a polygon cannot serve inside those of others</source>
   <translation>Setores sem polígono não podem atender dentro dos polígonos de outros</translation>
  </message>
  <message>
   <source>The edited table does not read as the plan</source>
   <translation>A tabela editada, ao ser lida, não reproduz o plano</translation>
  </message>
  <message>
   <source>The export does not hold some settings</source>
   <translation>A exportação não contém algumas configurações</translation>
  </message>
  <message>
   <source>Indoor cells are mapped as masts</source>
   <translation>Células internas são mapeadas como torres</translation>
  </message>
  <message>
   <source>Cells hold several values</source>
   <translation>Células da tabela contêm vários valores</translation>
  </message>
  <message>
   <source>Sectors have no azimuth</source>
   <translation>Há setores sem azimute</translation>
  </message>
  <message>
   <source>Azimuths are estimated from service areas</source>
   <translation>Os azimutes são estimados pelas áreas de serviço</translation>
  </message>
  <message>
   <source>Sites are placed by their polygons</source>
   <translation>As estações são posicionadas pelos seus polígonos</translation>
  </message>
  <message>
   <source>The tower's height stands in for the antenna's</source>
   <translation>A altura da torre substitui a da antena</translation>
  </message>
  <message>
   <source>The technology of some rows is unknown</source>
   <translation>A tecnologia de algumas linhas é desconhecida</translation>
  </message>
  <message>
   <source>The status of some rows is unknown</source>
   <translation>A situação de algumas linhas é desconhecida</translation>
  </message>
  <message>
   <source>A column's meaning is guessed</source>
   <translation>O significado de uma coluna é presumido</translation>
  </message>
  <message>
   <source>Each operator is taken as a carrier of its own</source>
   <translation>Cada operadora é tomada como uma portadora própria</translation>
  </message>
  <message>
   <source>Antenna figures are taken from their names</source>
   <translation>Os dados das antenas são tirados dos seus nomes</translation>
  </message>
  <message>
   <source>An azimuth has no effect</source>
   <translation>Um azimute não tem efeito</translation>
  </message>
  <message>
   <source>Rows for one antenna differ, and the first is kept</source>
   <translation>As linhas de uma antena divergem, e fica a primeira</translation>
  </message>
  <message>
   <source>Rows have too few cells</source>
   <translation>Há linhas com células de menos</translation>
  </message>
  <message>
   <source>Ids match only loosely</source>
   <translation>Os identificadores coincidem só aproximadamente</translation>
  </message>
  <message>
   <source>Invalid polygons are repaired</source>
   <translation>Polígonos inválidos são reparados</translation>
  </message>
  <message>
   <source>Each row is read as several sectors</source>
   <translation>Cada linha é lida como vários setores</translation>
  </message>
  <message>
   <source>The pilot follows the new power</source>
   <translation>O piloto acompanha a nova potência</translation>
  </message>
  <message>
   <source>A header's unit differs from the setting's</source>
   <translation>A unidade de um cabeçalho difere da configurada</translation>
  </message>
  <message>
   <source>Rows are left out</source>
   <translation>Há linhas que ficam de fora</translation>
  </message>
  <message>
   <source>Missing ground is bridged</source>
   <translation>O terreno ausente é completado</translation>
  </message>
  <message>
   <source>Antennas have no pattern file</source>
   <translation>Há antenas sem arquivo de diagrama</translation>
  </message>
  <message>
   <source>Antennas have no gain</source>
   <translation>Há antenas sem ganho</translation>
  </message>
  <message>
   <source>A pattern file may be misread</source>
   <translation>Um arquivo de diagrama pode ter sido mal lido</translation>
  </message>
  <message>
   <source>A pattern is for another band</source>
   <translation>Um diagrama é de outra banda</translation>
  </message>
  <message>
   <source>A model has rival patterns</source>
   <translation>Um modelo tem diagramas concorrentes</translation>
  </message>
  <message>
   <source>A tilt is beyond the antenna's patterns</source>
   <translation>Um tilt vai além dos diagramas da antena</translation>
  </message>
  <message>
   <source>A tilt has no effect</source>
   <translation>Um tilt não tem efeito</translation>
  </message>
  <message>
   <source>Blank counts are taken as 0</source>
   <translation>Contagens em branco valem 0</translation>
  </message>
  <message>
   <source>Each feature counts as one</source>
   <translation>Cada feição conta como um</translation>
  </message>
  <message>
   <source>The measurements show little of the antenna pattern</source>
   <translation>As medições mostram pouco do diagrama da antena</translation>
  </message>
  <message>
   <source>The building term is not calibrated</source>
   <translation>O termo das edificações não está calibrado</translation>
  </message>
  <message>
   <source>The fitted loss grows too slowly</source>
   <translation>A perda ajustada cresce devagar demais</translation>
  </message>
  <message>
   <source>Some measurements lie far from the fit</source>
   <translation>Algumas medições ficam longe do ajuste</translation>
  </message>
  <message>
   <source>The measurements name no sector</source>
   <translation>As medições não indicam o setor</translation>
  </message>
  <message>
   <source>The receiver repeats one level</source>
   <translation>O receptor repete um mesmo nível</translation>
  </message>
  <message>
   <source>The levels may be total power, not the pilot</source>
   <translation>Os níveis podem ser a potência total, e não o piloto</translation>
  </message>
  <message>
   <source>The levels sum several sectors</source>
   <translation>Os níveis somam vários setores</translation>
  </message>
  <message>
   <source>Roofs and trees are counted twice</source>
   <translation>Telhados e árvores são contados duas vezes</translation>
  </message>
  <message>
   <source>The model is used far outside its range</source>
   <translation>O modelo é usado muito fora da sua faixa</translation>
  </message>
  <message>
   <source>The model lacks this environment</source>
   <translation>O modelo não tem este ambiente</translation>
  </message>
  <message>
   <source>Hills cast no shadow</source>
   <translation>Os morros não fazem sombra</translation>
  </message>
  <message>
   <source>Voids in the terrain are filled</source>
   <translation>As falhas do relevo são preenchidas</translation>
  </message>
  <message>
   <source>A loss raster may not hold path losses</source>
   <translation>Um raster de perdas pode não conter perdas de percurso</translation>
  </message>
  <message>
   <source>A loss raster was made for another mast</source>
   <translation>Um raster de perdas foi feito para outra torre</translation>
  </message>
  <message>
   <source>New sectors have no loss raster</source>
   <translation>Os novos setores não têm raster de perdas</translation>
  </message>
  <message>
   <source>The model's function may get the wrong quantity</source>
   <translation>A função do modelo pode receber a grandeza errada</translation>
  </message>
  <message>
   <source>Some settings went back to their defaults</source>
   <translation>Algumas configurações voltaram ao padrão</translation>
  </message>
  <message>
   <source>A setting has no effect</source>
   <translation>Uma configuração não tem efeito</translation>
  </message>
  <message>
   <source>A setting looks unlikely</source>
   <translation>Uma configuração parece improvável</translation>
  </message>
  <message>
   <source>The pixels are coarse</source>
   <translation>Os pixels são grosseiros</translation>
  </message>
  <message>
   <source>The Earth's curve distorts the layout</source>
   <translation>A curvatura da Terra distorce o arranjo</translation>
  </message>
  <message>
   <source>A service can cover nowhere</source>
   <translation>Um serviço não consegue cobrir lugar algum</translation>
  </message>
  <message>
   <source>The cap on a link's power rules out a service</source>
   <translation>O limite de potência por enlace inviabiliza um serviço</translation>
  </message>
  <message>
   <source>The packet technology is not the system's</source>
   <translation>A tecnologia de pacotes não é a do sistema</translation>
  </message>
  <message>
   <source>The code plan still has faults</source>
   <translation>O plano de códigos ainda tem falhas</translation>
  </message>
  <message>
   <source>Distant pilots can pass for other offsets</source>
   <translation>Pilotos distantes podem passar por outros offsets</translation>
  </message>
  <message>
   <source>The range is too short to show aliases</source>
   <translation>O alcance é curto demais para mostrar aliases</translation>
  </message>
  <message>
   <source>The KMZ is too large for Google Earth on the web</source>
   <translation>O KMZ é grande demais para o Google Earth na web</translation>
  </message>
  <message>
   <source>A table of neighbours names unknown sectors</source>
   <translation>Uma tabela de vizinhos cita setores desconhecidos</translation>
  </message>
  <message>
   <source>Many sectors serve no pixel</source>
   <translation>Muitos setores não atendem nenhum pixel</translation>
  </message>
  <message>
   <source>Some lists have no room for their own site</source>
   <translation>Algumas listas não têm espaço para o próprio site</translation>
  </message>
  <message>
   <source>The top level joins several operators</source>
   <translation>O nível geral junta várias operadoras</translation>
  </message>
  <message>
   <source>The plan does harm under other conditions</source>
   <translation>O plano prejudica em outras condições</translation>
  </message>
  <message>
   <source>Another program has edited the plan's file</source>
   <translation>Outro programa editou o arquivo do plano</translation>
  </message>
  <message>
   <source>The list of changes was made for other values</source>
   <translation>A lista de alterações foi feita para outros valores</translation>
  </message>
  <message>
   <source>The changes reach other carriers on the same antennas</source>
   <translation>As alterações atingem outras portadoras nas mesmas antenas</translation>
  </message>
  <message>
   <source>The plan is unguarded</source>
   <translation>O plano está sem salvaguardas</translation>
  </message>
  <message>
   <source>New sites lie near the map's edge</source>
   <translation>Há novas estações perto da borda do mapa</translation>
  </message>
  <message>
   <source>The ground round the map is not protected</source>
   <translation>A área em volta do mapa não é protegida</translation>
  </message>
  <message>
   <source>New or moved sites lie outside the map</source>
   <translation>Estações novas ou movidas ficam fora do mapa</translation>
  </message>
  <message>
   <source>The runs map different ground</source>
   <translation>As execuções mapeiam áreas diferentes</translation>
  </message>
  <message>
   <source>The runs are at different powers</source>
   <translation>As execuções usam potências diferentes</translation>
  </message>
  <message>
   <source>The run lacks some layers</source>
   <translation>Faltam camadas na execução</translation>
  </message>
  <message>
   <source>People live outside the map</source>
   <translation>Há população fora do mapa</translation>
  </message>
  <message>
   <source>Districts reach outside the map</source>
   <translation>Há distritos que saem do mapa</translation>
  </message>
  <message>
   <source>Districts overlap</source>
   <translation>Há distritos sobrepostos</translation>
  </message>
  <message>
   <source>The overlays are thinned</source>
   <translation>As sobreposições têm resolução reduzida</translation>
  </message>
  <message>
   <source>Blank numbers were written as 0</source>
   <translation>Números em branco foram gravados como 0</translation>
  </message>
  <message>
   <source>An edited sample was kept</source>
   <translation>Um exemplo editado foi mantido</translation>
  </message>
  <message>
   <source>This run will take long</source>
   <translation>Esta execução vai demorar</translation>
  </message>
  <message>
   <source>A served share rests on a carrier with few sites</source>
   <translation>Uma fração atendida depende de uma portadora com poucos sites</translation>
  </message>
  <message>
   <source>Operators share a carrier</source>
   <translation>Operadoras compartilham uma portadora</translation>
  </message>
  <message>
   <source>Some sectors have no operator</source>
   <translation>Alguns setores não têm operadora</translation>
  </message>
  <message>
   <source>Counters match no sector</source>
   <translation>Há contadores sem setor correspondente</translation>
  </message>
  <message>
   <source>Sectors have no counters</source>
   <translation>Há setores sem contadores</translation>
  </message>
  <message>
   <source>Sectors have several rows of counters</source>
   <translation>Há setores com várias linhas de contadores</translation>
  </message>
  <message>
   <source>The stated load limits or misses some sectors</source>
   <translation>A carga declarada limita ou não alcança alguns setores</translation>
  </message>
  <message>
   <source>Switching off is shown without its load</source>
   <translation>O desligamento é mostrado sem a sua carga</translation>
  </message>
  <message>
   <source>Some traffic loads no sector</source>
   <translation>Parte do tráfego não carrega setor algum</translation>
  </message>
  <message>
   <source>The map's edge cuts cells</source>
   <translation>A borda do mapa corta células</translation>
  </message>
  <message>
   <source>Sectors are saturated</source>
   <translation>Há setores saturados</translation>
  </message>
  <message>
   <source>The uplink is past its pole</source>
   <translation>O enlace de subida passou da capacidade de polo</translation>
  </message>
  <message>
   <source>The pilot is more than the overhead</source>
   <translation>O piloto excede os canais comuns</translation>
  </message>
  <message>
   <source>Traffic is split among carriers</source>
   <translation>O tráfego é dividido entre portadoras</translation>
  </message>
  <message>
   <source>Some points have no position</source>
   <translation>Alguns pontos não têm posição</translation>
  </message>
  <message>
   <source>No site is near</source>
   <translation>Não há estação por perto</translation>
  </message>
  <message>
   <source>The order rests on assumed traffic</source>
   <translation>A ordem se baseia em tráfego presumido</translation>
  </message>
  <message>
   <source>The earlier steps' losses are rough</source>
   <translation>As perdas das etapas anteriores são aproximadas</translation>
  </message>
  <message>
   <source>No antenna could be retuned</source>
   <translation>Nenhuma antena pôde ser reajustada</translation>
  </message>
  <message>
   <source>Fewer can be retired than were asked for</source>
   <translation>É possível desativar menos do que o pedido</translation>
  </message>
  <message>
   <source>The curve leaves out handover and the uplink's real load</source>
   <translation>A curva não considera o handover nem a carga real do uplink</translation>
  </message>
  <message>
   <source>What is decided loses more than is tolerated</source>
   <translation>O que já foi decidido perde mais do que o tolerado</translation>
  </message>
  <message>
   <source>How the buildings are read</source>
   <translation>Como as edificações são lidas</translation>
  </message>
  <message>
   <source>How the measurements are read</source>
   <translation>Como as medições são lidas</translation>
  </message>
  <message>
   <source>The weakest levels are the receiver's floor</source>
   <translation>Os níveis mais fracos são o piso do receptor</translation>
  </message>
  <message>
   <source>Whether the slope was fitted</source>
   <translation>Se a inclinação foi ajustada</translation>
  </message>
  <message>
   <source>The model has a local correction</source>
   <translation>O modelo tem uma correção local</translation>
  </message>
  <message>
   <source>PILOT_INC was not given</source>
   <translation>O PILOT_INC não foi informado</translation>
  </message>
  <message>
   <source>What the code plan left alone</source>
   <translation>O que o plano de códigos não alterou</translation>
  </message>
  <message>
   <source>Rows of other technologies are left out</source>
   <translation>Linhas de outras tecnologias ficam de fora</translation>
  </message>
  <message>
   <source>Duplicate rows are merged</source>
   <translation>Linhas duplicadas são unidas</translation>
  </message>
  <message>
   <source>A missing value is filled in</source>
   <translation>Um valor ausente é preenchido</translation>
  </message>
  <message>
   <source>Rows are not used</source>
   <translation>Há linhas não usadas</translation>
  </message>
  <message>
   <source>Degrees are taken as WGS 84</source>
   <translation>Os graus são tomados como WGS 84</translation>
  </message>
  <message>
   <source>Values are converted</source>
   <translation>Valores são convertidos</translation>
  </message>
  <message>
   <source>Codes that cannot be read are left blank</source>
   <translation>Códigos ilegíveis ficam em branco</translation>
  </message>
  <message>
   <source>How a column is used</source>
   <translation>Como uma coluna é usada</translation>
  </message>
  <message>
   <source>How a table is laid out</source>
   <translation>Como uma tabela está organizada</translation>
  </message>
  <message>
   <source>Lines are left out</source>
   <translation>Feições de linha ficam de fora</translation>
  </message>
  <message>
   <source>Spellings of a name are one operator</source>
   <translation>As grafias de um nome são uma só operadora</translation>
  </message>
  <message>
   <source>Ids are made up</source>
   <translation>Identificadores são criados</translation>
  </message>
  <message>
   <source>Carriers are counted as one</source>
   <translation>Portadoras são contadas como uma só</translation>
  </message>
  <message>
   <source>How open data is used</source>
   <translation>Como os dados abertos são usados</translation>
  </message>
  <message>
   <source>The model is used a little outside its range</source>
   <translation>O modelo é usado um pouco fora da sua faixa</translation>
  </message>
  <message>
   <source>How the ground is modelled</source>
   <translation>Como o terreno é modelado</translation>
  </message>
  <message>
   <source>How the model is used</source>
   <translation>Como o modelo é usado</translation>
  </message>
  <message>
   <source>How a raster was read</source>
   <translation>Como um raster foi lido</translation>
  </message>
  <message>
   <source>Files were skipped</source>
   <translation>Arquivos foram ignorados</translation>
  </message>
  <message>
   <source>How counts are spread</source>
   <translation>Como as contagens são distribuídas</translation>
  </message>
  <message>
   <source>Which patterns were picked</source>
   <translation>Quais diagramas foram escolhidos</translation>
  </message>
  <message>
   <source>Site ids repeat at distant places</source>
   <translation>Ids de sites se repetem em locais distantes</translation>
  </message>
  <message>
   <source>Path losses come from rasters</source>
   <translation>As perdas de percurso vêm de rasters</translation>
  </message>
  <message>
   <source>Each site is taken to carry the same traffic</source>
   <translation>Presume-se o mesmo tráfego em cada estação</translation>
  </message>
  <message>
   <source>Where new sites may go, and what they are like</source>
   <translation>Onde as novas estações podem ficar, e como são</translation>
  </message>
  <message>
   <source>What the optimiser left alone</source>
   <translation>O que o otimizador não alterou</translation>
  </message>
  <message>
   <source>The grid is chosen automatically</source>
   <translation>A grade é escolhida automaticamente</translation>
  </message>
  <message>
   <source>Operators are taken from the carrier</source>
   <translation>As operadoras são deduzidas da portadora</translation>
  </message>
  <message>
   <source>The uplink's Eb/Nt is assumed</source>
   <translation>O Eb/Nt da subida é presumido</translation>
  </message>
  <message>
   <source>Packet data takes the spare power</source>
   <translation>Os dados em pacotes usam a potência que sobra</translation>
  </message>
  <message>
   <source>Noise or the pilot limits service</source>
   <translation>O ruído ou o piloto limita o serviço</translation>
  </message>
  <message>
   <source>People are counted from the traffic's source</source>
   <translation>As pessoas são contadas a partir da fonte de tráfego</translation>
  </message>
  <message>
   <source>Sites at the map's edge stay</source>
   <translation>Os sites na borda do mapa permanecem</translation>
  </message>
  <message>
   <source>Most demanding service served</source>
   <translation>Serviço mais exigente atendido</translation>
  </message>
  <message>
   <source>Chance of coverage</source>
   <translation>Probabilidade de cobertura</translation>
  </message>
  <message>
   <source>What limits service</source>
   <translation>O que limita o serviço</translation>
  </message>
  <message>
   <source>Interference ratio L_k</source>
   <translation>Razão de interferência L_k</translation>
  </message>
  <message>
   <source>Load of one user rho_k</source>
   <translation>Carga de um usuário rho_k</translation>
  </message>
  <message>
   <source>Reuse efficiency F_k</source>
   <translation>Eficiência de reúso F_k</translation>
  </message>
  <message>
   <source>Best server</source>
   <translation>Melhor servidor</translation>
  </message>
  <message>
   <source>Pilot level RSCP</source>
   <translation>Nível do piloto RSCP</translation>
  </message>
  <message>
   <source>Pilot quality Ec/Io</source>
   <translation>Qualidade do piloto Ec/Io</translation>
  </message>
  <message>
   <source>Uplink headroom</source>
   <translation>Folga da subida</translation>
  </message>
  <message>
   <source>Packet SINR</source>
   <translation>SINR de pacotes</translation>
  </message>
  <message>
   <source>Packet rate for one user</source>
   <translation>Taxa de pacotes para um usuário</translation>
  </message>
  <message>
   <source>Served ground gained and lost</source>
   <translation>Área atendida ganha e perdida</translation>
  </message>
  <message>
   <source>Change in L_k</source>
   <translation>Variação de L_k</translation>
  </message>
  <message>
   <source>Change in RSCP</source>
   <translation>Variação de RSCP</translation>
  </message>
  <message>
   <source>Change in Ec/Io</source>
   <translation>Variação de Ec/Io</translation>
  </message>
  <message>
   <source>Change in packet rate</source>
   <translation>Variação da taxa de pacotes</translation>
  </message>
  <message>
   <source>Not served</source>
   <translation>Não atendido</translation>
  </message>
  <message>
   <source>Not covered</source>
   <translation>Sem cobertura</translation>
  </message>
  <message>
   <source>up to {}</source>
   <translation>até {}</translation>
  </message>
  <message>
   <source>{} to {}</source>
   <translation>{} a {}</translation>
  </message>
  <message>
   <source>over {}</source>
   <translation>acima de {}</translation>
  </message>
  <message>
   <source>{} sector</source>
   <translation>{} setor</translation>
  </message>
  <message>
   <source>{} sectors</source>
   <translation>{} setores</translation>
  </message>
  <message>
   <source>No handover</source>
   <translation>Sem handover</translation>
  </message>
  <message>
   <source>Softer: one site</source>
   <translation>Softer: uma só estação</translation>
  </message>
  <message>
   <source>Soft: between sites</source>
   <translation>Soft: entre estações</translation>
  </message>
  <message>
   <source>Softer and soft</source>
   <translation>Softer e soft</translation>
  </message>
  <message>
   <source>Not polluted</source>
   <translation>Sem poluição</translation>
  </message>
  <message>
   <source>{} pilot too many</source>
   <translation>{} piloto em excesso</translation>
  </message>
  <message>
   <source>{} pilots too many</source>
   <translation>{} pilotos em excesso</translation>
  </message>
  <message>
   <source>{} or more</source>
   <translation>{} ou mais</translation>
  </message>
  <message>
   <source>None</source>
   <translation>Nenhuma</translation>
  </message>
  <message>
   <source>Covered in neither</source>
   <translation>Coberto em nenhum dos dois</translation>
  </message>
  <message>
   <source>Lost</source>
   <translation>Perdido</translation>
  </message>
  <message>
   <source>Gained</source>
   <translation>Ganho</translation>
  </message>
  <message>
   <source>Covered in both</source>
   <translation>Coberto nos dois</translation>
  </message>
  <message>
   <source>Served in neither</source>
   <translation>Atendido em nenhum dos dois</translation>
  </message>
  <message>
   <source>Served in both</source>
   <translation>Atendido nos dois</translation>
  </message>
  <message>
   <source>Map too strong by over {}</source>
   <translation>Mapa forte demais em mais de {}</translation>
  </message>
  <message>
   <source>Too strong by {} to {}</source>
   <translation>Forte demais em {} a {}</translation>
  </message>
  <message>
   <source>Within {}</source>
   <translation>Dentro de {}</translation>
  </message>
  <message>
   <source>Too weak by {} to {}</source>
   <translation>Fraco demais em {} a {}</translation>
  </message>
  <message>
   <source>Too weak by over {}</source>
   <translation>Fraco demais em mais de {}</translation>
  </message>
  <message>
   <source>A colour for each sector</source>
   <translation>Uma cor para cada setor</translation>
  </message>
  <message>
   <source>Downloading open data</source>
   <translation>Baixando dados abertos</translation>
  </message>
  <message>
   <source>Compiling</source>
   <translation>Compilando</translation>
  </message>
  <message>
   <source>Timing the pilots</source>
   <translation>Calculando os atrasos dos pilotos</translation>
  </message>
  <message>
   <source>Planning the codes</source>
   <translation>Planejando os códigos</translation>
  </message>
  <message>
   <source>Finding overlaps</source>
   <translation>Procurando sobreposições</translation>
  </message>
  <message>
   <source>Sampling the traffic</source>
   <translation>Amostrando o tráfego</translation>
  </message>
  <message>
   <source>Drawing figures</source>
   <translation>Desenhando as figuras</translation>
  </message>
  <message>
   <source>Drawing</source>
   <translation>Desenhando</translation>
  </message>
  <message>
   <source>Tracing</source>
   <translation>Vetorizando</translation>
  </message>
  <message>
   <source>Writing</source>
   <translation>Gravando</translation>
  </message>
  <message>
   <source>Gathering traffic</source>
   <translation>Somando o tráfego</translation>
  </message>
  <message>
   <source>Simulating calls</source>
   <translation>Simulando chamadas</translation>
  </message>
  <message>
   <source>Mapping</source>
   <translation>Mapeando</translation>
  </message>
  <message>
   <source>Trying other conditions</source>
   <translation>Testando outras condições</translation>
  </message>
  <message>
   <source>Measuring each change</source>
   <translation>Medindo cada alteração</translation>
  </message>
  <message>
   <source>Sampling the map</source>
   <translation>Amostrando o mapa</translation>
  </message>
  <message>
   <source>Checking the guards</source>
   <translation>Verificando as salvaguardas</translation>
  </message>
  <message>
   <source>Ranking the changes</source>
   <translation>Ordenando as alterações</translation>
  </message>
  <message>
   <source>Evaluating points</source>
   <translation>Avaliando os pontos</translation>
  </message>
  <message>
   <source>Weighing each one alone</source>
   <translation>Avaliando cada um isoladamente</translation>
  </message>
  <message>
   <source>Trying swaps</source>
   <translation>Testando trocas</translation>
  </message>
  <message>
   <source>Integrating over the cell</source>
   <translation>Integrando sobre a célula</translation>
  </message>
 </context>
</TS>